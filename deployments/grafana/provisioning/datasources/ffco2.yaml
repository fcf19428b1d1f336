# Grafana takes the three variables from its own environment.
apiVersion: 1
datasources:
  - name: ffco2
    uid: ffco2 # the dashboards refer to this
    type: influxdb
    access: proxy
    url: ${FFCO2_INFLUX_URL}
    jsonData:
      version: InfluxQL
      dbName: ${FFCO2_INFLUX_BUCKET} # InfluxDB 2.x maps a bucket to a database of the same name
      httpMode: GET
      timeInterval: 1h
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token ${FFCO2_INFLUX_TOKEN} # on 1.8, the token is user:password
