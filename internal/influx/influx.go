// Package influx keeps InfluxDB equal to tables of results. It uses the API of
// 1.x, /write and InfluxQL, which 2.x also has. Both then find the bucket by
// one mapping, the one that the dashboards follow too.
package influx

import (
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"os"

	influxdb2 "github.com/influxdata/influxdb-client-go/v2"
	influxlog "github.com/influxdata/influxdb-client-go/v2/log"

	"github.com/ffco2/ffco2/internal/config"
)

// DB is one bucket of one server. It is safe for concurrent use.
type DB struct {
	config.Influx
	client influxdb2.Client
	token  string
}

// The client logs to standard error by itself; its errors reach our log anyway.
func init() { influxlog.Log = nil }

// ErrNoURL is returned where InfluxDB is needed and none is configured.
var ErrNoURL = errors.New("no InfluxDB is configured: set FFCO2_INFLUX_URL or influx.url")

// Open prepares a client. It does not contact the server.
func Open(c config.Influx) (*DB, error) {
	if c.URL == "" {
		return nil, ErrNoURL
	}
	token, err := c.Token()
	if err = errors.Join(err, c.Validate()); err != nil {
		return nil, err
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost, transport.WriteBufferSize, transport.DisableCompression = 16, 1<<16, true
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if err != nil {
			return nil, fmt.Errorf("reading InfluxDB's certificate authority: %w", err)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("%s holds no certificate in PEM form", c.CAFile)
		}
	}
	options := influxdb2.DefaultOptions().SetApplicationName("ffco2").
		SetHTTPClient(&http.Client{Transport: transport, Timeout: c.Timeout})
	return &DB{Influx: c, client: influxdb2.NewClientWithOptions(c.URL, token, options), token: token}, nil
}

// Close frees idle connections.
func (db *DB) Close() { db.client.Options().HTTPClient().CloseIdleConnections() }

// Destination names a server and bucket in keys and requests.
func Destination(c config.Influx) string {
	if c.URL == "" {
		return "none"
	}
	// The organisation is left out: 1.8 ignores it, so two spellings would be two writers.
	sum := sha256.Sum256([]byte(c.URL + "\n" + c.Bucket))
	return fmt.Sprintf("%x", sum[:8])
}
