apiVersion: v1
kind: Service
metadata:
  name: basepoint
spec:
  clusterIP: None
  # A daemon is not ready while its demand is stale, which is when it most needs to be seen.
  publishNotReadyAddresses: true
  ports:
    - {name: http, port: 8080, targetPort: http}
