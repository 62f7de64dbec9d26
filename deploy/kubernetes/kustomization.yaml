# One daemon for one fleet. Use this folder as the base of an overlay: see docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
labels:
  - pairs: {app.kubernetes.io/name: basepoint}
    includeSelectors: true
resources:
  - statefulset.yaml
  - service.yaml
configMapGenerator:
  - name: basepoint-settings
    literals:
      - BASEPOINT_FLEET=demo
      - BASEPOINT_BROKER=mqtt://broker:1883
      - BASEPOINT_USERNAME=daemon
images:
  - {name: basepoint, newTag: local}
