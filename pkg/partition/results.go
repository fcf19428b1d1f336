package partition

import "time"

// Status tells how far an hour's result can be trusted.
type Status string

// The statuses of an hour.
const (
	Calibrated   Status = "calibrated"   // calibrated, with a settled background
	Provisional  Status = "provisional"  // has a value, which more data will change
	Uncalibrated Status = "uncalibrated" // has no value, for lack of a parameter or a background
	Rejected     Status = "rejected"     // has no value, since a tracer is flagged or missing
)

// What a result counts as its FFCO2.
const (
	Fossil = "fossil" // fossil fuel alone, as radiocarbon sees it
	Fuel   = "fuel"   // biofuel too
)

// Hour is one method's result for one hour. CO is in ppb and the rest in ppm;
// uncertainties are 1σ, and NaN means no value.
type Hour struct {
	Time   time.Time // the start of the hour
	Method string
	Status Status
	Reason string // why the hour is not calibrated, lacks a part, or fell back to another method
	Basis  string // Fossil or Fuel; empty without a value

	CO2, CO2Bg, CO, COBg float64
	FFCO2, FFCO2Unc      float64
	Bio, BioUnc          float64
	// Each uncertainty has three parts, which add in quadrature. The hours of a month
	// have the shared one in common, so no mean reduces it. The analyser's noise is
	// new in every hour. The rest changes with the weather, within about a day.
	FFCO2Shared, BioShared float64
	FFCO2Noise, BioNoise   float64

	Petroleum, Gas, Traffic, Biofuel float64 // from the methods that tell them apart

	// Smoke says that the hours around hold more CO than fuel can explain. It is false
	// where that cannot be tested, for lack of CO2, of CO or of a ratio.
	Smoke bool
	// FitError is the part of both shared uncertainties that best's regression accounts for. It is nil for other methods.
	FitError *FitError `json:"-"`
}

// Flask is what became of one sample. NaN means no value.
type Flask struct {
	ID         string
	Start, End time.Time

	CO2, CO, D13C, D14C   float64 // its own, or the mean of the readings that it overlaps
	D14CBg                float64
	FFCO2, FFCO2Unc       float64
	CO2Excess             float64
	COExcess, COExcessUnc float64

	Used   bool
	Reason string // why it is not used, or not by every method
	// LeftOut holds each method's estimate from a fit without the flask's block of time.
	LeftOut map[string]float64
}

// Parameter is a fitted or given number of one method in one period. Method,
// Name and From identify it. Unc is NaN where there is none.
type Parameter struct {
	Method, Name string
	From, To     time.Time
	Value, Unc   float64
	N            int // the flasks or hours behind it
}

// Warning is something about a calibration that a person should look into.
type Warning struct {
	Code    string `json:"code"` // a stable name for the kind of warning
	Message string `json:"message"`
}
