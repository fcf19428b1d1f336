# Alert rules for a scrape job named ffco2. `promtool test rules alerts_test.yml` tests them.
# Each takes the maximum by station, since a station can move from one worker to another.
groups:
  - name: ffco2
    rules:
      - alert: FFCO2StationSilent
        # The metric is the start of the hour, so a healthy station is up to two hours old.
        expr: time() - max by (station) (ffco2_newest_reading_timestamp_seconds) > 6 * 3600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }} has had no new reading for six hours."
          description: Look at the analyser, at the transfer of its files, and at the warnings of `ffco2 status`.

      - alert: FFCO2Backlog
        expr: max by (station) (ffco2_station_behind) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Results of {{ $labels.station }} have been waiting to be written for half an hour."
          description: Look at InfluxDB and at the partitioner's log. Nothing is lost meanwhile.

      - alert: FFCO2CalibrationOld
        # New background data renew a calibration but not its ratio, so the flasks' age counts.
        # A station that uses no flasks goes by the calibration's own age.
        expr: |
          time() - (
            max by (station) (ffco2_newest_flask_timestamp_seconds)
            or max by (station) (ffco2_calibration_timestamp_seconds)
          ) > 180 * 86400
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "The calibration of {{ $labels.station }} rests on data more than 180 days old."
          description: Ask the laboratory for results. `ffco2 export --table flasks` says why a flask is not used.

      - alert: FFCO2ServiceDown
        # A service that is down exports nothing, which silences the rules above.
        expr: up{job="ffco2"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The service at {{ $labels.instance }} does not answer."
          description: Start it again. It goes on where it stopped.
