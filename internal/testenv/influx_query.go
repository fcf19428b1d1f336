package testenv

import (
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// request asks InfluxDB with all rights. It fails the test unless the status says success.
func request(tb testing.TB, method, address, contentType, body string) []byte {
	tb.Helper()
	r, err := http.NewRequest(method, address, strings.NewReader(body))
	check(tb, err)
	r.Header = http.Header{"Authorization": {"Token " + InfluxToken}, "Content-Type": {contentType}}
	response, err := http.DefaultClient.Do(r)
	check(tb, err)
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode >= http.StatusMultipleChoices {
		tb.Fatalf("%s %s with %.300q: %s %v %s", method, address, body, response.Status, err, answer)
	}
	return answer
}

// Write stores line protocol, with times in seconds, without the product's client.
func Write(tb testing.TB, server, database, lines string) {
	tb.Helper()
	request(tb, http.MethodPost, server+"/write?precision=s&db="+url.QueryEscape(database), "text/plain", lines)
}

// Query runs InfluxQL without the product's client. It gives each row of the
// answer by column and tag, numbers as float64, and without its nulls.
func Query(tb testing.TB, server, database, statement string) (rows []map[string]any) {
	tb.Helper()
	form := url.Values{"db": {database}, "q": {statement}}
	body := request(tb, http.MethodPost, server+"/query", "application/x-www-form-urlencoded", form.Encode())
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []struct {
				Tags    map[string]string
				Columns []string
				Values  [][]any
			}
		}
	}
	if err := json.Unmarshal(body, &answer); err != nil || answer.Error != "" {
		tb.Fatalf("%s: %v %s", statement, err, answer.Error)
	}
	for _, result := range answer.Results {
		if result.Error != "" {
			tb.Fatalf("%s: %s", statement, result.Error)
		}
		for _, series := range result.Series {
			for _, values := range series.Values {
				row := map[string]any{}
				for tag, value := range series.Tags {
					row[tag] = value
				}
				for i, value := range values {
					if value != nil {
						row[series.Columns[i]] = value
					}
				}
				rows = append(rows, row)
			}
		}
	}
	return rows
}
