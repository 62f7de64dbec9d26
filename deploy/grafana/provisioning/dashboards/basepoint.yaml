apiVersion: 1
providers:
  - name: Basepoint
    type: file
    options: {path: /etc/grafana/dashboards}
