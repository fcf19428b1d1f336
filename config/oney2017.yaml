# Oney et al. (2017), Tellus B, doi:10.1080/16000889.2017.1353388.
# No radiocarbon: the ratio comes from winter, when the biosphere is taken to rest.
# So ffco2 counts biofuel and some respiration too, and `bio` is their residual.
#
# To try it on synthetic data:
#   ffco2 simulate -o try --upwind
#   cp config/oney2017.yaml try/
#   ffco2 batch -c try/oney2017.yaml -o try/results
stations:
  - id: JFJ # hourly CO2 and CO of Jungfraujoch
    files: [{path: upwind.csv, kind: reading}]

  - id: BRM # their case obs1 (Table 1)
    files: [hourly.csv]
    # Section 3.2.1. Without `station` it is the site's own baseline: case obs5.
    background: {station: JFJ, method: rebs, window: 45d}
    methods: [co]
    calibration:
      # Eq. 5; their β is 1/ratio. With model.csv among the files, `ratio: model` and
      # `model_ratio: all`, `weekly` or `hourly` give cases obs2 to obs4.
      ratio: winter
      winter_months: [12, 1, 2]
      window: all
    uncertainty:
      co: {constant: 0, relative: 0} # propagation alone (eq. 6 and 7), which they think too low

  - id: BRM-model # the model's background and anthropogenic CO2, and the residual as bio
    files:
      - hourly.csv
      - {path: model.csv, kind: series} # co2 is the background, as from MACC; ffco2 as from FLEXPART
    background: {method: series}
    methods: [model-residual]
