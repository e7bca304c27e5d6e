apiVersion: 1
providers:
  - { name: CoinCync, type: file, options: { path: /etc/grafana/dashboards } }
