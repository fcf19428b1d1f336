apiVersion: 1
providers:
  - name: ffco2
    folder: ffco2
    type: file
    options:
      path: /etc/grafana/dashboards
