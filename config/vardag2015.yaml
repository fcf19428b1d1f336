# Vardag et al. (2015), Atmos. Chem. Phys., doi:10.5194/acp-15-12705-2015.
# Their six tracer combinations side by side, with their values for Heidelberg.
#
# To try it on synthetic data, whose signatures are not these:
#   ffco2 simulate -o try --hourly-d14c
#   cp config/vardag2015.yaml try/
#   ffco2 batch -c try/vardag2015.yaml -o try/results
stations:
  - id: HEI
    files:
      - {path: hourly.csv, kind: reading} # co2, co, d13c, ch4, and the hourly d14c that they suppose
      - flasks.csv
    # The station's own air in the hour of least CH4 within two days (appendix A2).
    # That air is not clean, so results lie below those over a clean-air station.
    # Without hourly Δ14C, add `d14c: {station: ID, method: curve}` and drop the method d14c.
    background: {method: ch4-minimum}
    methods:
      - co2 # eq. A1
      - co # eq. A2
      - co-traffic # eq. A5 to A7
      - co-biofuel # eq. A8 and A9
      - d13c # eq. A10
      - d14c # eq. A11
    calibration:
      radiocarbon: vardag # eq. A11
      # Their best use of 24 analyses a year: one median of grab samples (section 4).
      # The other strategies are `window: season` and `estimator: integrated`.
      estimator: median
      window: year
      # From Table A1. The shares are of the CO above background, between summer and winter.
      d14c_resp: 60 ± 5
      r_traffic: 7
      traffic_share: 0.25 ± 0.05
      r_biofuel: 30
      biofuel_share: 0.565 ± 0.065
    signatures: # those of fuel are left to the flasks (eq. B1 to B3)
      bio_by_month: [-27, -26, -25, -24, -23, -22, -22, -23, -24, -25, -26, -27] # Table 1
      traffic: -31
      biofuel: -27.5
    precision: {co2: 0.05, d13c: 0.05, d14c: 5} # Table 3
