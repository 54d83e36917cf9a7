apiVersion: 1

providers:
  - name: Papilio
    type: file
    options:
      path: /etc/grafana/dashboards
