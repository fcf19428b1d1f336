package web

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestAllowedHosts(t *testing.T) {
	core, logged := observer.New(zap.WarnLevel)
	s, err := Listen("127.0.0.1:0", zap.New(core))
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	site := Site{Ready: func() error { return nil }, Page: http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}), Metrics: prometheus.Gatherers{}}
	expect := func(host, route string, code int) {
		t.Helper()
		request, answer := httptest.NewRequest(http.MethodGet, route, nil), httptest.NewRecorder()
		request.Host = host
		s.http.Handler.ServeHTTP(answer, request)
		if answer.Code != code {
			t.Errorf("%s%s answers %d, want %d", host, route, answer.Code, code)
		}
	}
	s.Serve(site)
	expect("other.example", "/", http.StatusOK)

	site.AllowedHosts = []string{"co2.example"}
	s.Serve(site)
	for _, host := range []string{"co2.example", "CO2.example.:8140", "localhost:8140", "127.0.0.1:1", "[::1]:8140", "[::1]"} {
		expect(host, "/", http.StatusOK)
		expect(host, "/metrics", http.StatusOK)
	}
	for _, host := range []string{"other.example", "co2.example.other.example", "localhost.other.example", "127.0.0.1.other.example", ""} {
		expect(host, "/stations/A/partition.csv", http.StatusForbidden)
		expect(host, "/metrics", http.StatusForbidden)
		expect(host, "/readyz", http.StatusOK)
	}
	if logged.Len() != 1 || logged.FilterMessageSnippet("allowed_hosts").Len() != 1 {
		t.Errorf("only the site without a list should warn: %v", logged.All())
	}
}
