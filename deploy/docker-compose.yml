# Every service shares the host's network and, but for the peer port and Caddy, listens on its loopback.
# No port is published, since Docker would open it past the firewall and could hide its callers' addresses.
name: coincync

x-confined: &confined
  network_mode: host
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  logging: { driver: local }

x-coincync: &coincync
  <<: *confined
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  environment:
    COINCYNC_NETWORK: ${COINCYNC_NETWORK:-testnet}

services:
  node:
    <<: *coincync
    command: node start --explorer --trusted-proxy 127.0.0.1 --metrics-bind 127.0.0.1:9091 ${NODE_FLAGS:-}
    volumes: ['node:/data']

  miner:
    <<: *coincync
    profiles: [mining]
    command: miner run --log --address=${MINING_ADDRESS:-}
    depends_on: [node]

  wallet:
    <<: *coincync
    profiles: [faucet]
    command: wallet serve --password-file /run/secrets/wallet_password --token-file /run/secrets/wallet_token
    secrets: [wallet_password, wallet_token]
    volumes: ['wallet:/data']
    depends_on: [node]

  faucet:
    <<: *coincync
    profiles: [faucet]
    command: faucet start --trusted-proxy 127.0.0.1 --wallet-token-file /run/secrets/wallet_token
    secrets: [wallet_token]
    volumes: ['faucet:/data']
    depends_on: [wallet]

  caddy:
    <<: *confined
    profiles: [explorer]
    image: caddy:2
    cap_add: [NET_BIND_SERVICE]
    environment:
      EXPLORER_HOST: ${EXPLORER_HOST:-}
      API_HOST: ${API_HOST:-}
      REST_PORT: ${REST_PORT:-28083}
    volumes: ['./Caddyfile:/etc/caddy/Caddyfile:ro', 'caddy-data:/data', 'caddy-config:/config']
    depends_on: [node]

  prometheus:
    <<: *confined
    profiles: [monitoring]
    image: prom/prometheus:v2.53.0
    command: --config.file=/etc/prometheus/prometheus.yml --storage.tsdb.path=/prometheus --web.listen-address=127.0.0.1:9090
    volumes: ['./prometheus:/etc/prometheus:ro', 'prometheus:/prometheus']

  grafana:
    <<: *confined
    profiles: [monitoring]
    image: grafana/grafana:11.1.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      # Pages on port 3000 may call the REST listener.
      GF_SERVER_HTTP_PORT: '3001'
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_SECURITY_DISABLE_GRAVATAR: 'true'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_ANALYTICS_CHECK_FOR_UPDATES: 'false'
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: 'false'
      GF_PLUGINS_PUBLIC_KEY_RETRIEVAL_DISABLED: 'true'
      GF_NEWS_NEWS_FEED_ENABLED: 'false'
    secrets: [grafana_password]
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/coincync.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/coincync.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/coincync.json:ro
      - grafana:/var/lib/grafana
    depends_on: [prometheus]

secrets:
  wallet_password: { file: ./secrets/wallet_password }
  wallet_token: { file: ./secrets/wallet_token }
  grafana_password: { file: ./secrets/grafana_password }

volumes:
  node:
  wallet:
  faucet:
  caddy-data:
  caddy-config:
  prometheus:
  grafana:
