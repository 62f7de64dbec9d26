# A StatefulSet stops the old pod before it starts the new one, so two never publish at once.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: basepoint
spec:
  serviceName: basepoint
  replicas: 1 # a second needs etcd, to elect the one that publishes
  podManagementPolicy: Parallel # a standby must not wait for the leader to be ready
  template:
    metadata:
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would add BASEPOINT_* variables of their own
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: daemon
          image: basepoint
          envFrom:
            - configMapRef: {name: basepoint-settings}
          env:
            - {name: BASEPOINT_PASSWORD_FILE, value: /run/secrets/basepoint/password}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          resources: # no CPU limit: a throttled solver misses its deadline
            requests: {cpu: "1", memory: 400Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/basepoint}
            - {name: fleet, mountPath: /etc/basepoint, readOnly: true}
            - {name: broker-login, mountPath: /run/secrets/basepoint, readOnly: true}
      volumes:
        - name: fleet
          configMap: {name: basepoint-fleet, optional: true}
        - name: broker-login
          secret: {secretName: basepoint-broker, defaultMode: 288} # 0440
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
