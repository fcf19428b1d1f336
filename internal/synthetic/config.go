package synthetic

import (
	"io"
	"strings"
	"text/template"
)

var configTemplate = template.Must(template.New(ConfigFile).Funcs(template.FuncMap{"join": strings.Join}).Parse(
	`# A synthetic {{.Site.Name}} station (seed {{.Seed}}{{range .Troubles}}, {{.}}{{end}}). Its truth is in ` + TruthFile + `.
allowed_hosts: [localhost]
stations:
  - id: ` + BackgroundID + `
    files: [` + BackgroundFile + `]
{{- if .Upwind}}
  - id: ` + UpwindID + `
    files: [{path: ` + UpwindFile + `, kind: reading}]
{{- end}}
  - id: "{{.ID}}"
    files:
{{- if .HourlyD14C}}
      - {path: ` + HourlyFile + `, kind: reading} # a table with Δ14C is otherwise taken for flasks
{{- else}}
      - ` + HourlyFile + `
{{- end}}
{{- if and .Sampled .Night}}
      - {path: ` + FlaskFile + `, night: true}
{{- else if .Sampled}}
      - ` + FlaskFile + `
{{- end}}
{{- if not .Lean}}
      - {path: ` + ModelFile + `, kind: series}
{{- end}}
{{- if .Upwind}}
    background: {station: ` + UpwindID + `, method: upwind}
{{- else}}
    background: {station: ` + BackgroundID + `, method: curve}
{{- end}}
    methods: [{{join .Methods ", "}}]
{{- with .Site}}
    # The simulator's long-run values. Mean CO over mean fossil CO2 is {{printf "%.1f" .Ratio}} ppb/ppm;
    # a fit to flasks weighs the strong plumes most, and so can differ by 10 % or more.
    signatures:
      bio: {{.BioD13C}}
      petroleum: {{printf "%.2f" .Petroleum.D13C}}
      gas: {{.Gas.D13C}}
      traffic: {{.Traffic.D13C}}
      biofuel: {{.Biofuel.D13C}}
    calibration:
      r_traffic: {{.Traffic.Ratio}}
      traffic_share: {{printf "%.3f" (.COShare .Traffic)}}
      r_biofuel: {{.Biofuel.Ratio}}
      biofuel_share: {{printf "%.3f" (.COShare .Biofuel)}}
{{- end}}
{{- range .Calibration}}
      {{.}}
{{- end}}
{{- if .Integrated}}
      estimator: integrated # each sample's ratio serves its own weeks
{{- end}}
`))

func (s *Station) writeConfig(w io.Writer) error {
	night := s.Options.Strategy == NightIntegrated
	return configTemplate.Execute(w, struct {
		Options
		Sampled, Night, Integrated bool
	}{s.Options, len(s.Records[s.Options.ID].Samples) > 0, night, night || s.Options.Strategy == Integrated})
}
