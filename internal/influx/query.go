package influx

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
)

// series is the answer to one statement.
type series struct {
	Columns []string
	Values  [][]cell
	Partial bool
}

// cell is a value as text. Null and empty text are both empty.
type cell string

func (c *cell) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(c))
	}
	if data[0] != 'n' {
		*c = cell(data)
	}
	return nil
}

// scope is the end of a statement about a span of the station that is bound to the query.
func scope(measurement string, span results.Span) string {
	return fmt.Sprintf(`FROM "%s" WHERE "station" = $station AND time >= %d AND time < %d`, measurement, span.From.UnixNano(), span.To.UnixNano())
}

// query runs statements, and gives a series for each.
func (db *DB) query(ctx context.Context, station string, statements ...string) ([]series, error) {
	params, err := json.Marshal(map[string]string{"station": station})
	if err != nil {
		return nil, err
	}
	form := url.Values{"db": {db.Bucket}, "epoch": {"ns"}, "q": {strings.Join(statements, ";")}, "params": {string(params)}}
	response, err := db.request(ctx, http.MethodPost, "/query", form)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	// The server answers 200 before it runs a statement: only the end of the body says that it has.
	body, err := io.ReadAll(response.Body)
	var list []series
	if err == nil {
		list, err = decodeAnswer(body, len(statements))
	}
	if err != nil {
		return nil, db.explain(ctx, "querying", 0, err)
	}
	return list, nil
}

func decodeAnswer(body []byte, statements int) ([]series, error) {
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []series
		}
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return nil, fmt.Errorf("the answer is not InfluxDB's: %w", err)
	}
	list := make([]series, len(answer.Results))
	for i, r := range answer.Results {
		if r.Error != "" {
			return nil, errors.New(r.Error)
		}
		if len(r.Series) > 0 {
			list[i] = r.Series[0]
		}
		if list[i].Partial {
			return nil, errors.New("the answer was cut short: set max-row-limit to 0")
		}
	}
	if answer.Error != "" || len(list) != statements {
		return nil, fmt.Errorf("%d of %d statements were answered: %s", len(list), statements, answer.Error)
	}
	return list, nil
}

func (db *DB) request(ctx context.Context, method, path string, form url.Values) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, db.URL+path, strings.NewReader(form.Encode()))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := db.client.HTTPService().DoHTTPRequestWithResponse(request, nil)
	if err != nil {
		return nil, db.explain(ctx, "reaching", 0, err)
	}
	if response.StatusCode/100 != 2 {
		defer func() { _ = response.Body.Close() }()
		body, _ := io.ReadAll(io.LimitReader(response.Body, 1<<16)) // the status is the news
		return nil, db.explain(ctx, "querying", response.StatusCode, errors.New(strings.TrimSpace(string(body))))
	}
	return response, nil
}

// Holds reports whether a measurement has any point of a station in a span.
func (db *DB) Holds(ctx context.Context, measurement, station string, span results.Span) (bool, error) {
	answer, err := db.query(ctx, station, "SELECT * "+scope(measurement, span)+" LIMIT 1")
	return err == nil && len(answer[0].Values) > 0, err
}

// Knows reports whether InfluxDB's index has any result or reading of a station.
func (db *DB) Knows(ctx context.Context, station string) (bool, error) {
	answer, err := db.query(ctx, station, `SHOW TAG VALUES FROM "partition", "reading", "flask", "calibration" WITH KEY = "station" WHERE "station" = $station`)
	return err == nil && len(answer[0].Values) > 0, err
}
