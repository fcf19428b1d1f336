# Kim et al. (2023), "Quantification of fossil fuel CO2 from combined CO, δ13CO2 and
# Δ14CO2 observations".
# Petroleum, gas and the biosphere in Los Angeles, from CO and δ13C.
#
# To try it on synthetic data:
#   ffco2 simulate -o try --kind megacity --strategy afternoon --flasks 156
#   cp config/kim2023.yaml try/
#   ffco2 batch -c try/kim2023.yaml -o try/results
stations:
  - id: MWO # flasks from Mount Wilson
    files: [background.csv]

  - id: USC
    files:
      - hourly.csv # co2, co, d13c
      - flasks.csv # three a week, at 14:00
    background: # section 2.1
      station: MWO
      method: curve
      local_hours: [2] # at night the mountain stands above the city's air
      utc_offset: -8
      outliers: 3 # σ; they drop "obvious outliers", and give no number
    methods:
      - three-source # eq. 7 to 9, solved in ppm where they use fractions
      - co # for comparison (section 3.3)
    calibration:
      radiocarbon: turnbull # eq. 1
      respiration_term: 0.25 ± 0.25
      window: all
      # The three ratios are fitted to the flasks. To use theirs (Table 2):
      # r_bio: 1.8 ± 0.8
      # r_petroleum: 12.2 ± 0.6
      # r_gas: 2.3 ± 1.2
    signatures: {bio: -26.6 ± 0.5, petroleum: -25.5 ± 0.5, gas: -40.2 ± 0.5} # Table 2
    precision: {co2: 0.1, d14c: 1.8} # their flasks have δ13C to 0.02 ‰; analysers do worse
