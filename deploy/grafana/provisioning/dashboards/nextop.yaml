apiVersion: 1
providers:
  - name: nextop
    type: file
    options:
      path: /etc/grafana/dashboards
