# A configuration of ffco2, with every key outside the files' options and the
# science. A value that is commented out shows the default, or an example.
# Paths are relative to this file. A change takes effect on SIGHUP, or at the next start.
#
# `ffco2 init DIR` writes a configuration for a folder of files, and
# `ffco2 check -c FILE` says what it finds and what each station lacks.

# A change that would withdraw most of a file waits until you accept it. Without
# this key it takes effect at once, with a warning. See docs/files.md.
hold_large_losses: true

# A station is silent when no usable hour has come for this long. See docs/alerts.md.
# silent_after: 6h

stations:
  # A station is one air inlet. Its id is 1 to 64 letters, digits, _ or -.
  # One without a `background` gets no results: it only serves others.
  - id: MHD
    files:
      - mace-head/co*_event.txt # a pattern; each file's format is known by its content
      - {path: mace-head/14c-curve.csv, kind: series, columns: {time: DateTime, d14c: FIT}}

  - id: HEI
    # former_ids: [HD]  # after a rename: keeps the history, and clears the old id from InfluxDB
    # silent_after: 2d  # for files that come once a day
    # finished: true    # no more data are expected, so it is never silent
    # Where files overlap, the higher data level wins, and then the later entry.
    # docs/formats.md lists every option of an entry.
    files:
      - path: raw/**/*.dat
        valve: {column: MPVPosition, air: [1], flush: 180s, tanks: {5: CB101, 6: CB102, 8: CB104}}
      - {path: lab/hourly.csv, timezone: Europe/Berlin, units: {co: ppm}}
      - {path: latest.csv, rolling: true} # rows that leave this file are not withdrawn
      - lab/flasks.xlsx

    # Standards put raw readings on a scale, and a target tests that: see docs/tanks.md.
    # The log keeps the values as they were read, so these can be changed at any time.
    tanks:
      - {id: CB101, co2: 381.40 ± 0.02, co: 92.0, scales: {co2: WMO-CO2-X2019}}
      - {id: CB102, co2: 489.70 ± 0.02, co: 405.0, scales: {co2: WMO-CO2-X2019}}
      - {id: CB104, role: target, co2: 444.40, co: 180.0}
    # analyser: {changes: [2024-06-12T09:00], goals: {co2: 0.2}}

    # gain × value + offset, which takes the place of the tanks within its period.
    corrections:
      - {species: co2, from: 2021-01-01, to: 2022-06-01, gain: 1.0021, offset: -0.35}

    # curve, series, rebs, upwind, ch4-minimum or event: see docs/backgrounds.md.
    background:
      station: MHD
      method: curve
      d14c: {method: series} # a species can differ

    # docs/methods.md helps to choose. The default is [co].
    methods: [best, co, three-source]

    # These are the defaults: see docs/calibration.md for the other keys.
    calibration:
      ratio: flasks # or winter, model, or a number in ppb/ppm
      radiocarbon: levin # or turnbull, maier, vardag
      estimator: wtls # or sums, york, median, weighted-mean, integrated
      window: 730d # or all, year, season, event
      # prior: 8.4 +- 1.5 # serves until there are enough flasks
      # keep_flasks: [smoke, mismatch] # keeps flasks that were taken in smoke, or disagree with the analyser

    signatures: {bio: -26.6, petroleum: -25.5, gas: -40.2} # δ13C in ‰; the defaults

    # Only `ffco2 release` reads these two, so they revise nothing. See docs/studies.md.
    # location: {latitude: 49.417, longitude: 8.675, altitude: 143} # of the inlet: °N, °E, m above sea level
    # citation:
    #   title: Hourly fossil CO2 at our station
    #   license: CC-BY-4.0 # an SPDX identifier, or a URL
    #   doi: 10.0000/the-one-you-reserved
    #   authors:
    #     - {family_names: FAMILY, given_names: GIVEN, affiliation: INSTITUTE, orcid: 0000-0000-0000-0000}
    #     - {name: INSTITUTE}

# The variable beside a key overrides it. Secrets never stand in this file.

# state_dir: /var/lib/ffco2   # FFCO2_STATE_DIR; by default ffco2-state in the working folder
# listen: 127.0.0.1:8140      # FFCO2_LISTEN: status page, metrics and health; port 0 picks one

# The names by which the status page and metrics may be asked for, besides loopback.
# Without the key they answer to any name, and warn; ["*"] does so without the warning.
allowed_hosts: [localhost]    # FFCO2_ALLOWED_HOSTS, with commas between them

# Without a URL nothing is stored, and all else works.
influx:
  # url: http://127.0.0.1:8086  # FFCO2_INFLUX_URL
  # org: my-institute           # FFCO2_INFLUX_ORG; InfluxDB 2 needs it
  # bucket: ffco2               # FFCO2_INFLUX_BUCKET; created if it is missing
  # token_file: influx.token    # FFCO2_INFLUX_TOKEN_FILE, or the token in FFCO2_INFLUX_TOKEN; user:password for 1.8
  # ca_file: ca.pem             # FFCO2_INFLUX_CA_FILE, for https with an authority of your own
  # timeout: 30s                # of one request

# Without a URL, `ffco2 run` embeds NATS and keeps the log in the state folder.
nats:
  # port: 4222                  # of the embedded server, on loopback; by default a free one
  # url: tls://nats-1:4222,tls://nats-2:4222,tls://nats-3:4222   # FFCO2_NATS_URL
  # creds_file: ffco2.creds     # FFCO2_NATS_CREDS_FILE
  # token_file: nats.token      # FFCO2_NATS_TOKEN_FILE, or the token in FFCO2_NATS_TOKEN
  # ca_file: ca.pem             # FFCO2_NATS_CA_FILE
  # cert_file: client.pem       # FFCO2_NATS_CERT_FILE, for a server that asks for one
  # key_file: client.key        # FFCO2_NATS_KEY_FILE
  # replicas: 3                 # copies of a new log; by default 3 in a cluster, and else 1
  # lease: 15s                  # how long a silent worker keeps its stations; give all workers the same

# With a URL, a message is sent when a station needs a person, and when that is over.
webhook:
  # url_file: webhook.url       # FFCO2_WEBHOOK_URL_FILE, or the URL in FFCO2_WEBHOOK_URL
  # delay: 1m                   # for which a change must last before it is sent

# Logs go to standard error. FFCO2_LOG_LEVEL is debug, info, warn or error, and
# FFCO2_LOG_FORMAT=json gives one JSON object a line.
