# Gamnitzer et al. (2006), J. Geophys. Res., doi:10.1029/2005JD006966.
# CO in Heidelberg, calibrated with two-week samples of Δ14C that were collected at
# night, beside a transport model that is corrected by radon.
#
# To try it on synthetic data:
#   ffco2 simulate -o try --strategy night-integrated --flasks 26
#   cp config/gamnitzer2006.yaml try/
#   ffco2 batch -c try/gamnitzer2006.yaml -o try/results
stations:
  - id: CLEAN # they took Δ14C from Jungfraujoch, and CO from a marine reference curve
    files: [background.csv]

  - id: HEI
    files:
      - hourly.csv # co2, co, rn
      # From 18:00 to 06:00 local time. CO2 and CO come from the readings of
      # those hours, which must cover 60 % of a sample (section 4.4).
      - {path: flasks.csv, night: true}
      - {path: model.csv, kind: series} # ffco2, co_excess and rn, as from REMO
    background:
      station: CLEAN
      method: curve
      utc_offset: 0 # of the synthetic station; Heidelberg has 1
      # For flasks of pollution events, use `method: event` here and `window: event`
      # below: an event's flask with the least CO2 is then its background (section 2.6).
    methods:
      - co
      - model-radon # eq. 4a
    calibration:
      radiocarbon: levin # eq. 3
      # The error-weighted mean of the samples whose fossil CO2 exceeds 2σ. They found 12.2 ± 0.4.
      estimator: weighted-mean
      window: all
      # Eq. 5 is an inventory's number here, such as 12.7.
      # Eq. 6 is `ratio: model` with `model_ratio: hourly`.
      ratio: flasks
