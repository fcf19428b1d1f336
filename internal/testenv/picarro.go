package testenv

import (
	"fmt"
	"math"
	"strings"
	"time"
)

// PicarroRow is a row of a synthetic G2401 log.
type PicarroRow struct {
	Time    time.Time
	CO2, CO float64 // dry, both in ppm
	Valve   float64
	Status  int
}

// PicarroRows gives n rows of air at valve position 1. A value depends only on
// its time, so rows that overlap agree, and no two in a row are the same.
func PicarroRows(start time.Time, step time.Duration, n int) []PicarroRow {
	rows := make([]PicarroRow, n)
	for i := range rows {
		t := start.Add(time.Duration(i) * step)
		x := float64(t.UnixMilli()) / 1000
		rows[i] = PicarroRow{t, 420 + 10*math.Sin(x/5000) + 0.1*math.Sin(x), 0.15 + 0.03*math.Sin(x/3000) + 0.002*math.Sin(x), 1, 963}
	}
	return rows
}

// PicarroLog lays rows out as the analyser does: a header, then fields padded to 26 characters.
func PicarroLog(rows []PicarroRow) string {
	var log strings.Builder
	line := func(fields string) {
		for field := range strings.FieldsSeq(fields) {
			log.WriteString(field + strings.Repeat(" ", 26-len(field)))
		}
		log.WriteString("\r\n")
	}
	line("DATE TIME FRAC_DAYS_SINCE_JAN1 FRAC_HRS_SINCE_JAN1 JULIAN_DAYS EPOCH_TIME ALARM_STATUS INST_STATUS " +
		"CavityPressure CavityTemp MPVPosition solenoid_valves CO CO2 CO2_dry CH4 CH4_dry H2O")
	for _, r := range rows {
		day, ch4 := float64(r.Time.YearDay()), r.CO2/210
		line(fmt.Sprintf("%s %.8f %.6f %.8f %.3f 0 %d %.10E %.10E %.10E %.10E %.10E %.10E %.10E %.10E %.10E %.10E",
			r.Time.Format("2006-01-02 15:04:05.000"), day-1, 24*(day-1), day, float64(r.Time.UnixMilli())/1000, r.Status,
			140.0, 45.0, r.Valve, 0.0, r.CO, 0.98*r.CO2, r.CO2, 0.98*ch4, ch4, 1.5))
	}
	return log.String()
}
