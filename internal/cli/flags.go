package cli

import (
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/isotime"
	"github.com/ffco2/ffco2/internal/stream"
)

// selection holds the flags that most commands share.
type selection struct {
	path     string
	ids      []string
	from, to timeFlag
}

// addConfig adds -c as a required flag.
func (s *selection) addConfig(cmd *cobra.Command) {
	s.addOptionalConfig(cmd)
	_ = cmd.MarkFlagRequired("config") // fails only for a flag that does not exist
}

func (s *selection) addOptionalConfig(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&s.path, "config", "c", "", "the configuration `file`")
}

func (s *selection) addStations(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&s.ids, "station", nil, "only the station with this `id`; can be repeated")
}

func (s *selection) addPeriod(cmd *cobra.Command) {
	cmd.Flags().Var(&s.from, "from", "only hours that start at or after this time, such as 2022-01-13 or 2022-01-13T13:00:00Z")
	cmd.Flags().Var(&s.to, "to", "only hours that start before this time")
}

// load gives the configuration and the stations chosen.
func (s *selection) load() (*config.Config, []config.Station, error) {
	if from, to := s.period(); !from.Before(to) {
		return nil, nil, usageError{errors.New("--from must lie before --to, which is not included")}
	}
	c, err := config.Load(s.path)
	if err != nil {
		return nil, nil, err
	}
	stations, err := c.Select(s.ids)
	if err != nil {
		return nil, nil, usageError{err}
	}
	return c, stations, nil
}

// loadOptional gives the configuration, or without -c what the environment sets.
func (s *selection) loadOptional() (*config.Config, error) {
	if s.path == "" {
		return config.FromEnvironment()
	}
	return config.Load(s.path)
}

// period gives --from and --to, or the bounds of all time.
func (s *selection) period() (from, to time.Time) {
	from, to = stream.StartOfTime, stream.EndOfTime
	if s.from.After(from) {
		from = s.from.Time
	}
	if !s.to.IsZero() && s.to.Before(to) {
		to = s.to.Time
	}
	return from, to
}

type timeFlag struct{ time.Time }

func (t *timeFlag) Type() string { return "time" }

func (t *timeFlag) String() string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}

func (t *timeFlag) Set(text string) (err error) {
	t.Time, err = isotime.Parse(text)
	return err
}

// newLogger logs to the command's standard error, as FFCO2_LOG_LEVEL and FFCO2_LOG_FORMAT say.
func newLogger(cmd *cobra.Command) *zap.Logger {
	settings := zap.NewProductionEncoderConfig()
	settings.EncodeDuration = zapcore.StringDurationEncoder
	settings.EncodeTime = func(t time.Time, to zapcore.PrimitiveArrayEncoder) {
		to.AppendString(t.UTC().Format("2006-01-02T15:04:05.000Z"))
	}
	encoder := zapcore.NewConsoleEncoder(settings)
	if os.Getenv("FFCO2_LOG_FORMAT") == "json" {
		encoder = zapcore.NewJSONEncoder(settings)
	}
	level, err := zapcore.ParseLevel(os.Getenv("FFCO2_LOG_LEVEL"))
	log := zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(cmd.ErrOrStderr())), level))
	if err != nil {
		log.Warn("FFCO2_LOG_LEVEL must be debug, info, warn or error")
	}
	return log
}
