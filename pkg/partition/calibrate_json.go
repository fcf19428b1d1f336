package partition

import (
	"encoding/json"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// number is a float whose lack of a value is null, since JSON has no NaN.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !numeric.Finite(float64(n)) {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, float64(n), 'g', -1, 64), nil
}

func (n *number) UnmarshalJSON(text []byte) error {
	if string(text) == "null" {
		*n = number(nan)
		return nil
	}
	value, err := strconv.ParseFloat(string(text), 64)
	*n = number(value)
	return err
}

// calibrationJSON points into a calibration, and so serves both directions.
type calibrationJSON struct {
	ID          *string                  `json:"id"`
	Settings    *Settings                `json:"settings"`
	Flasks      *[]Flask                 `json:"flasks"`
	Parameters  *[]Parameter             `json:"parameters"`
	Warnings    *[]Warning               `json:"warnings"`
	Advice      *[]string                `json:"advice"`
	Backgrounds *[]background.Background `json:"backgrounds"`
	Fits        *map[string]*methodFit   `json:"methods"`
	Smoke       *smokeTest               `json:"smoke,omitempty"`
}

func (c *Calibration) form() *calibrationJSON {
	return &calibrationJSON{&c.ID, &c.Settings, &c.Flasks, &c.Parameters, &c.Warnings, &c.Advice, &c.backgrounds, &c.fits, &c.smoke}
}

// MarshalJSON writes all that Hours needs, besides the exported fields.
func (c Calibration) MarshalJSON() ([]byte, error) {
	form := c.form()
	if c.smoke.Ratio == 0 {
		form.Smoke = nil
	}
	return json.Marshal(form)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (c *Calibration) UnmarshalJSON(text []byte) error { return json.Unmarshal(text, c.form()) }

type flaskJSON struct {
	ID          string             `json:"id"`
	Start       time.Time          `json:"start"`
	End         time.Time          `json:"end"`
	CO2         number             `json:"co2"`
	CO          number             `json:"co"`
	D13C        number             `json:"d13c"`
	D14C        number             `json:"d14c"`
	D14CBg      number             `json:"d14c_bg"`
	FFCO2       number             `json:"ffco2"`
	FFCO2Unc    number             `json:"ffco2_unc"`
	CO2Excess   number             `json:"co2_excess"`
	COExcess    number             `json:"co_excess"`
	COExcessUnc number             `json:"co_excess_unc"`
	Used        bool               `json:"used"`
	Reason      string             `json:"reason,omitempty"`
	LeftOut     map[string]float64 `json:"left_out,omitempty"`
}

// MarshalJSON writes null for NaN.
func (f Flask) MarshalJSON() ([]byte, error) {
	return json.Marshal(flaskJSON{
		f.ID, f.Start, f.End, number(f.CO2), number(f.CO), number(f.D13C), number(f.D14C), number(f.D14CBg),
		number(f.FFCO2), number(f.FFCO2Unc), number(f.CO2Excess), number(f.COExcess), number(f.COExcessUnc),
		f.Used, f.Reason, f.LeftOut,
	})
}

// UnmarshalJSON reads null as NaN.
func (f *Flask) UnmarshalJSON(text []byte) error {
	var j flaskJSON
	err := json.Unmarshal(text, &j)
	*f = Flask{
		j.ID, j.Start, j.End, float64(j.CO2), float64(j.CO), float64(j.D13C), float64(j.D14C), float64(j.D14CBg),
		float64(j.FFCO2), float64(j.FFCO2Unc), float64(j.CO2Excess), float64(j.COExcess), float64(j.COExcessUnc),
		j.Used, j.Reason, j.LeftOut,
	}
	return err
}

type parameterJSON struct {
	Method string    `json:"method"`
	Name   string    `json:"parameter"`
	From   time.Time `json:"from"`
	To     time.Time `json:"to"`
	Value  number    `json:"value"`
	Unc    number    `json:"unc"`
	N      int       `json:"n"`
}

// MarshalJSON writes null for NaN.
func (p Parameter) MarshalJSON() ([]byte, error) {
	return json.Marshal(parameterJSON{p.Method, p.Name, p.From, p.To, number(p.Value), number(p.Unc), p.N})
}

// UnmarshalJSON reads null as NaN.
func (p *Parameter) UnmarshalJSON(text []byte) error {
	var j parameterJSON
	err := json.Unmarshal(text, &j)
	*p = Parameter{j.Method, j.Name, j.From, j.To, float64(j.Value), float64(j.Unc), j.N}
	return err
}
