# Time starts at 0 in these tests, so a negative timestamp lies before the start.
rule_files: [alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'ffco2_newest_reading_timestamp_seconds{station="LIVE"}', values: -7200+60x480}
      - {series: 'ffco2_newest_reading_timestamp_seconds{station="SILENT"}', values: 0+0x480}
    alert_rule_test:
      - {alertname: FFCO2StationSilent, eval_time: 6h}
      - alertname: FFCO2StationSilent
        eval_time: 7h
        exp_alerts:
          - exp_labels: {station: SILENT, severity: warning}
            exp_annotations:
              summary: SILENT has had no new reading for six hours.
              description: Look at the analyser, at the transfer of its files, and at the warnings of `ffco2 status`.

  - interval: 1m
    input_series:
      - {series: 'ffco2_station_behind{station="REVISED"}', values: 1+0x20 0+0x40}
      - {series: 'ffco2_station_behind{station="STUCK"}', values: 1+0x60}
    alert_rule_test:
      - {alertname: FFCO2Backlog, eval_time: 15m}
      - alertname: FFCO2Backlog
        eval_time: 45m
        exp_alerts:
          - exp_labels: {station: STUCK, severity: warning}
            exp_annotations:
              summary: Results of STUCK have been waiting to be written for half an hour.
              description: Look at InfluxDB and at the partitioner's log. Nothing is lost meanwhile.

  - interval: 1m
    input_series: # 8640000 s are 100 days
      - {series: 'ffco2_newest_flask_timestamp_seconds{station="FRESH"}', values: -8640000+0x120}
      - {series: 'ffco2_calibration_timestamp_seconds{station="FRESH"}', values: 0+0x120}
      - {series: 'ffco2_newest_flask_timestamp_seconds{station="OLD"}', values: -17280000+0x120}
      - {series: 'ffco2_calibration_timestamp_seconds{station="OLD"}', values: 0+0x120}
      - {series: 'ffco2_calibration_timestamp_seconds{station="NO_FLASKS"}', values: -17280000+0x120}
    alert_rule_test:
      - alertname: FFCO2CalibrationOld
        eval_time: 2h
        exp_alerts:
          - exp_labels: {station: OLD, severity: info}
            exp_annotations:
              summary: The calibration of OLD rests on data more than 180 days old.
              description: &ask Ask the laboratory for results. `ffco2 export --table flasks` says why a flask is not used.
          - exp_labels: {station: NO_FLASKS, severity: info}
            exp_annotations:
              summary: The calibration of NO_FLASKS rests on data more than 180 days old.
              description: *ask

  - interval: 1m
    input_series:
      - {series: 'up{job="ffco2", instance="127.0.0.1:8140"}', values: 1+0x10}
      - {series: 'up{job="ffco2", instance="127.0.0.1:8141"}', values: 0+0x10}
    alert_rule_test:
      - alertname: FFCO2ServiceDown
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: ffco2, instance: "127.0.0.1:8141", severity: critical}
            exp_annotations:
              summary: The service at 127.0.0.1:8141 does not answer.
              description: Start it again. It goes on where it stopped.
