# Gives each station's publisher a login of its own, from nats/stations.conf. To use it, add to .env:
#   COMPOSE_FILE=docker-compose.yml:deployments/compose.stations.yml
#   NATS_PASSWORD_HEI=…
x-login: &login
  environment:
    FFCO2_NATS_URL: nats://ffco2:${FFCO2_NATS_TOKEN}@nats:4222

services:
  nats:
    environment: # a line for each station
      NATS_PASSWORD_HEI: '"${NATS_PASSWORD_HEI:?choose one in .env}"'
    volumes:
      - ./deployments/nats/stations.conf:/etc/nats/server.conf:ro
  ingest: *login
  calibrator: *login
  partitioner: *login
