package influx

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
)

const versionHeader = "X-Influxdb-Version"

// SetupError is a failure that waiting does not cure, such as a token that lacks a right.
type SetupError struct{ error }

// response is an answer that has been read to its end. The server answers 200
// before it runs a statement: only the end of the body says that it has.
type response struct {
	status int
	header http.Header
	body   []byte
}

// request posts a body, or without one gets a path. With an error the response
// still has its status. right is what the token must be allowed to do with the bucket.
func (db *DB) request(ctx context.Context, right, path, contentType string, body []byte) (response, error) {
	method := http.MethodPost
	if contentType == "" {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(ctx, method, db.URL+path, bytes.NewReader(body))
	if err != nil {
		return response{}, err
	}
	request.Header.Set("Content-Type", contentType)
	answer, err := db.client.HTTPService().DoHTTPRequestWithResponse(request, nil)
	if err != nil {
		return response{}, db.explain(ctx, "reaching", err)
	}
	defer func() { _ = answer.Body.Close() }()
	r := response{status: answer.StatusCode, header: answer.Header}
	if r.body, err = io.ReadAll(answer.Body); err != nil {
		return response{}, db.explain(ctx, "reaching", err)
	}
	if r.status/100 == 2 {
		return r, nil
	}
	return r, db.explainStatus(ctx, right, r)
}

func (db *DB) explainStatus(ctx context.Context, right string, r response) error {
	var said struct{ Error, Message string } // of 1.8 and of 2.x
	_ = json.Unmarshal(r.body, &said)        // a proxy's answer is shown as it is
	err := fmt.Errorf("status %d: %s", r.status, cmp.Or(said.Error, said.Message, strings.TrimSpace(string(r.body))))
	switch r.status {
	case http.StatusUnauthorized:
		err = fmt.Errorf("%s is not accepted: check FFCO2_INFLUX_TOKEN or influx.token_file (%w)", db.tokenName(), err)
	case http.StatusForbidden:
		err = fmt.Errorf("%w (%w)", db.lacks(right), err)
	default:
		return db.explain(ctx, "using", err)
	}
	err = db.explain(ctx, "using", err)
	if r.header.Get(versionHeader) == "" {
		return err // a proxy's refusal may pass
	}
	return SetupError{err}
}

func (db *DB) lacks(right string) error {
	return fmt.Errorf("%s lacks the right to %s the bucket %s: FFCO2_INFLUX_TOKEN or influx.token_file must give a token that may read and write it",
		db.tokenName(), right, db.Bucket)
}

// tokenName says where the token came from, and never what it is.
func (db *DB) tokenName() string {
	switch {
	case db.token == "":
		return "a request without a token"
	case os.Getenv("FFCO2_INFLUX_TOKEN") == "":
		return "the token in " + db.TokenFile
	}
	return "the token in FFCO2_INFLUX_TOKEN"
}

// explain words a failure for the operator. A server or proxy may echo the token.
func (db *DB) explain(ctx context.Context, doing string, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	text := err.Error()
	if db.token != "" {
		text = strings.ReplaceAll(text, db.token, "[token]")
	}
	return fmt.Errorf("%s InfluxDB at %s: %.600s", doing, db.URL, text)
}
