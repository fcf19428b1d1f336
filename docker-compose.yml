# The whole pipeline on one machine. docs/operations.md explains it.
#
#   deployments/secrets.sh
#   FFCO2_DATA=/srv/station docker compose up -d     # the folder that holds ffco2.yaml and the files
#   docker compose -p demo --profile demo up -d      # or a synthetic station, in volumes of its own
name: ffco2

x-server: &server
  restart: unless-stopped
  logging: {driver: local} # rotates its files, as the default does not

x-program: &program
  build: {context: ., dockerfile: deployments/Dockerfile}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

# Compose's short form takes FFCO2_DATA=data/x for the name of a volume, and its long form has one fixed type.
# So both are mounted, and the variable decides which of them is /data.
x-folder: &folder {type: bind, source: "${FFCO2_DATA:-./config}", target: "/d${FFCO2_DATA:+ata}", read_only: true}
x-demo: &demo {type: volume, source: demo, target: "/data${FFCO2_DATA:+-demo}", read_only: true}

x-service: &service
  <<: [*server, *program]
  volumes: [*folder, *demo]
  stop_grace_period: 30s
  healthcheck: {test: [CMD, ffco2, health], interval: 15s, start_period: 2m}
  depends_on: &needs
    nats: {condition: service_healthy}
    demo: {condition: service_completed_successfully, required: false}

x-bucket: &bucket
  FFCO2_INFLUX_URL: http://influxdb:8086
  FFCO2_INFLUX_BUCKET: ffco2

x-environment: &environment
  <<: *bucket # each service's status page counts this bucket's backlog
  FFCO2_NATS_URL: nats://nats:4222
  FFCO2_NATS_TOKEN: ${FFCO2_NATS_TOKEN:?run deployments/secrets.sh}
  FFCO2_STATE_DIR: /var/lib/ffco2
  FFCO2_LISTEN: 0.0.0.0:8140
  FFCO2_ALLOWED_HOSTS: ${FFCO2_ALLOWED_HOSTS:-localhost,ingest,calibrator,partitioner}
  FFCO2_WEBHOOK_URL: ${FFCO2_WEBHOOK_URL:-} # from .env: see docs/alerts.md

services:
  nats:
    <<: *server
    image: nats:2.15.3-alpine
    command: [nats-server, --config, /etc/nats/server.conf]
    environment:
      NATS_TOKEN: '"${FFCO2_NATS_TOKEN:?run deployments/secrets.sh}"'
    volumes:
      - ./deployments/nats/server.conf:/etc/nats/server.conf:ro
      - log:/data
    ports: ["127.0.0.1:4222:4222"]
    stop_grace_period: 30s
    healthcheck: {test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8222/healthz"], interval: 5s, start_period: 2m}

  influxdb:
    <<: *server
    image: influxdb:2.7.12
    environment:
      INFLUXD_REPORTING_DISABLED: "true"
      # The rest counts only at the first start.
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: ffco2
      # The setup must make a bucket, and gives it shards of a week. The partitioner makes `ffco2`, with long ones.
      DOCKER_INFLUXDB_INIT_BUCKET: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?run deployments/secrets.sh}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${FFCO2_INFLUX_TOKEN:?run deployments/secrets.sh}
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    ports: ["127.0.0.1:8086:8086"]
    healthcheck: {test: [CMD, influx, ping, --host, "http://127.0.0.1:8086"], interval: 5s, start_period: 5m}

  grafana:
    <<: *server
    image: grafana/grafana:12.3.3
    environment:
      <<: *bucket
      FFCO2_INFLUX_TOKEN: ${GRAFANA_INFLUX_TOKEN:-${FFCO2_INFLUX_TOKEN}}
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run deployments/secrets.sh}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run deployments/secrets.sh}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/network.json
    volumes:
      - ./deployments/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./deployments/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./deployments/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    healthcheck: {test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"], interval: 15s, start_period: 2m}
    depends_on:
      influxdb: {condition: service_healthy}

  ingest:
    <<: *service
    command: [ingest, -c, /data/ffco2.yaml]
    environment: *environment
    volumes: [*folder, *demo, "ingest:/var/lib/ffco2"]
    ports: ["127.0.0.1:8142:8140"]

  calibrator:
    <<: *service
    command: [calibrator, -c, /data/ffco2.yaml]
    environment: *environment
    ports: ["127.0.0.1:8141:8140"]

  partitioner:
    <<: *service
    command: [partitioner, -c, /data/ffco2.yaml]
    environment:
      <<: *environment
      FFCO2_INFLUX_ORG: ffco2
      FFCO2_INFLUX_TOKEN: ${FFCO2_INFLUX_TOKEN:?run deployments/secrets.sh}
    ports: ["127.0.0.1:8140:8140"]
    depends_on:
      <<: *needs
      influxdb: {condition: service_healthy}

  demo:
    <<: *program
    profiles: [demo]
    command: [ffco2, simulate, --until-now, --years, "1", --force, -o, /data]
    volumes: ["demo:/data"]
    network_mode: none
    healthcheck: {disable: true}

volumes:
  log: # every input and calibration: the one volume that needs a backup
  influxdb:
  influxdb-config:
  grafana:
  ingest:
  demo:
