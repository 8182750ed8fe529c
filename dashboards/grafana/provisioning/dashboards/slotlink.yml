apiVersion: 1
providers:
  - name: slotlink
    type: file
    options:
      path: /etc/slotlink/dashboards
