#!/bin/sh
# Writes random secrets for docker-compose.yml to .env in the current folder.
set -eu

if [ -e .env ]; then
	echo ".env exists, and is left as it is: InfluxDB and Grafana keep the secrets of their first start." >&2
	exit 1
fi
umask 077
for name in FFCO2_NATS_TOKEN FFCO2_INFLUX_TOKEN INFLUX_PASSWORD GRAFANA_PASSWORD GRAFANA_SECRET_KEY; do
	secret=$(od -An -N24 -tx1 /dev/urandom)
	echo "$name=$(printf %s "$secret" | tr -d ' \n')"
done >.env
echo "Wrote .env. Grafana's user is admin, and its password is GRAFANA_PASSWORD there." >&2
