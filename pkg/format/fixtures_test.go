package format

import "strings"

// The headers of the providers' formats, cut down to what a reader looks at.
// Each function takes the rows.

func lines(header string, rows []string) string { return header + strings.Join(rows, "\n") + "\n" }

func icosHourly(rows ...string) string {
	return lines(`# TITLE: CO2 - synthetic
# HEADER LINES: 3
# DATA VERSION: L2 final
# PARAMETER: CO2
# TIME INTERVAL: hourly
# MEASUREMENT UNIT: µmol.mol-¹
# TIME ZONE: UTC +1
# MEASUREMENT SCALE: 1: Unknown; 2: WMO X2019
#   - Time-averaged values are reported at the beginning of the averaging interval.
#Site;SamplingHeight;Year;Month;Day;Hour;Minute;DecimalDate;co2;Stdev;NbPoints;Flag;InstrumentId;co2Raw
`, rows)
}

func icosFlask(rows ...string) string {
	return lines(`# TITLE: 14C - synthetic
# MEASUREMENT UNIT: per mil
#Site;SamplingHeight;FlaskId;FlaskSamplingId;SamplingStart;SamplingEnd;14c;MeasUnc;CombUnc;NbPoints;Flag
`, rows)
}

func icosIntegrated(rows ...string) string {
	return lines("# TITLE: 14C - synthetic\n#Site;SamplingHeight;Year;Month;Day;Hour;Minute;DecimalDate;IntegrationTime;SamplingPattern;14C;WeightedStdErr;NbPoints;Flag\n", rows)
}

func noaaFlask(parameter, unit string, rows ...string) string {
	return lines("# header_lines : 5\n# dataset_name : "+parameter+"_syn_surface-flask_1_ccgg_event\n# value:units : "+unit+`
# dataset_calibration_scale : SYN X2019
site_code year month day hour minute second value value_unc intake_height event_number qcflag
`, rows)
}

func oldNOAAFlask(rows ...string) string {
	return lines("# number_of_header_lines: 2\n# data_fields: sample_site_code sample_year sample_month sample_day sample_hour sample_minute sample_seconds "+
		"parameter_formula analysis_value analysis_uncertainty analysis_flag analysis_year event_number\n", rows)
}

func oldNOAAHourly(rows ...string) string {
	return lines("# number_of_header_lines: 3\n# contact_parameter: co2\n# data_fields: site year month day hour value std_dev n flag intake_ht inst\n", rows)
}

// obsPack takes the word for the part of the hour that a time marks.
func obsPack(marks string, rows ...string) string {
	return lines(`# header_lines : 6
# obspack_name : obspack_co2_synthetic
# dataset_name : co2_syn_tower-insitu_1_allvalid
# value:units : mol mol-1
# time:comment : POSIX time. Time-averaged values are reported at the `+marks+` of the averaging interval.
year month day hour minute second value value_unc intake_height qcflag obs_flag
`, rows)
}

const wdcggHead = `# header_lines : 9
# Data_Set_Name : co_syn_surface-insitu_1_9999-9999_hourly
# site_gaw_id : SYN
# dataset_selection_tag : hourly
# dataset_time_zone : UTC
# scale_1_code : 7
# scale_1_name : WMO CO X2014A
# value:units : ppb
`

func wdcggHourly(rows ...string) string {
	return lines(wdcggHead+"# site_gaw_id year month day hour minute second year month day hour minute second value value_unc nvalue intake_height flask_no ORG_QCflag QCflag scale\n", rows)
}

func newerWDCGG(rows ...string) string {
	return lines(wdcggHead+"# site_wdcgg_id st_year st_month st_day st_hour st_minute st_second end_year end_month end_day end_hour end_minute end_second "+
		"value value_wmo_scale value_sd value_unc_1 value_unc_1_id nvalue intake_height flask_no ORG_QCflag QCflag scale\n", rows)
}

func gcwerks(rows ...string) string {
	return lines(`Created: 20 Jan 24 07:00 GMT
     -      -    -    -  co2   co2 co2  co    co co
  date   time type port    C stdev   N   C stdev  N
`, rows)
}

func chromatograph(rows ...string) string {
	return lines(`Created: 20 Jan 24 07:00 GMT
synthetic-md
Scale:   -- -- -- -- --   -- -- -- -- --    --       -- SYN-1   -- SYN-2   --
 Unit:   -- -- -- -- --   -- -- -- -- --    --       --   ppt   --   ppb   --
  Year yyyy mm dd hh mi ryyy rm rd rh ri Inlet Standard   SF6 Flag    CO Flag
`, rows)
}

func picarroLog(rows ...string) string {
	return lines("DATE TIME EPOCH_TIME ALARM_STATUS INST_STATUS MPVPosition CO CO2 CO2_dry\n", rows)
}

// The hour from noon, with CO2 of 421.5 ppm or CO of 150 ppb, in each format.
var oneOfEach = map[string]string{
	"Picarro":            picarroLog("2024-01-15 12:00:10.000 1705320010.000 0 963 1 0.15 415 421.5"),
	"GCWerks":            gcwerks("240115 120030 air 9 421.5 0.1 20 150 2 20"),
	"GCWerks GC":         chromatograph("2024.04 2024 01 15 12 10 2024 01 15 12 10 10m S-1 11.2 ---- 150 --B-"),
	"ICOS in situ":       icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;O;2;411"),
	"ICOS flask":         icosFlask("SYN;100;F1;7;2024-01-15T12:00:00Z;2024-01-15T13:00:00Z;-20.5;1.5;-999.990;1;O"),
	"ICOS integrated":    icosIntegrated("SYN;100;2024;01;15;12;00;2024.04;14;continuous;-20.5;1.5;2;O"),
	"NOAA flask":         noaaFlask("co2", "micromol mol-1", "SYN 2024 1 15 12 0 0 421.5 0.1 10 7 ..."),
	"NOAA flask (old)":   oldNOAAFlask("SYN 2024 01 15 12 00 00 co2 421.5 0.1 ... 2025 7"),
	"NOAA in situ (old)": oldNOAAHourly("SYN 2024 01 15 12 421.5 0.2 1 ... 40.00 L1"),
	"ObsPack":            obsPack("middle", "2024 1 15 12 30 0 0.0004215 1e-07 100 O 1"),
	"WDCGG":              wdcggHourly("SYN 2024 01 15 12 00 00 -999 -9 -9 -9 -9 -9 150 2 60 10 -999.999 x 2 7"),
	"plain table":        "time,co2,co\n2024-01-15 12:00,421.5,150\n",
}
