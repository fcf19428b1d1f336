# Maier et al. (2024), "Uncertainty of continuous ΔCO-based ΔffCO2 estimates derived from
# 14C flask and bottom-up ΔCO/ΔffCO2 ratios".
# CO in Heidelberg, calibrated with one regression through hourly flasks of Δ14C.
#
# To try it on synthetic data:
#   ffco2 simulate -o try --flasks 172
#   cp config/maier2024.yaml try/
#   ffco2 batch -c try/maier2024.yaml -o try/results
stations:
  - id: MHD # Mace Head
    files: [background.csv]

  - id: HEI
    files:
      - hourly.csv # co2, co
      - flasks.csv
      # d14c_nuc and co2_resp, as from WRF-STILT and VPRM (Table 1). They can also be
      # columns of the flask table. A flask with 2 ‰ or more from nuclear facilities is left out.
      - {path: model.csv, kind: series}
    background: # section 2.2
      station: MHD
      method: curve
      # For air that does not come from the Atlantic. It adds to the fit's own scatter.
      co: {representativeness: 5.04}
      d14c: {representativeness: 0.64}
    methods: [co] # eq. 1
    calibration:
      radiocarbon: maier # eq. 2
      d14c_resp: 20 ± 10 # they model it; this number suits the synthetic station
      estimator: wtls # through the origin, negative flasks too (appendix A1). They found 8.44 ± 0.07.
      window: all
    # Error bars are fitted to the flasks. They add their RMSD to every hour instead, which is near:
    # uncertainty: {co: {constant: 3.5, relative: 0}}
