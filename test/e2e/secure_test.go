package e2e

import (
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/ffco2/ffco2/internal/testenv"
)

// credentials gives the options of a server that trusts one account, and the credentials file of a user in it.
func (s *site) credentials() (*server.Options, string) {
	key := func(create func() (nkeys.KeyPair, error)) (nkeys.KeyPair, string) {
		pair, err := create()
		s.check(err)
		public, err := pair.PublicKey()
		s.check(err)
		return pair, public
	}
	operator, operatorKey := key(nkeys.CreateOperator)
	account, accountKey := key(nkeys.CreateAccount)
	_, systemKey := key(nkeys.CreateAccount)
	user, userKey := key(nkeys.CreateUser)
	resolver := &server.MemAccResolver{}
	for _, public := range []string{accountKey, systemKey} {
		claims := jwt.NewAccountClaims(public)
		if public == accountKey {
			claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: -1, MemoryStorage: -1, Streams: -1, Consumer: -1}
		}
		token, err := claims.Encode(operator)
		s.check(err)
		s.check(resolver.Store(public, token))
	}
	token, err := jwt.NewUserClaims(userKey).Encode(account)
	s.check(err)
	seed, err := user.Seed()
	s.check(err)
	file, err := jwt.FormatUserConfig(token, seed)
	s.check(err)
	return &server.Options{TrustedKeys: []string{operatorKey}, SystemAccount: systemKey, AccountResolver: resolver}, string(file)
}

func TestOutsideServersWithTLSAndSecrets(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	const secret, wrong = "right-s3cret", "wrong-s3cret"
	target, err := url.Parse(s.influx.URL)
	s.check(err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if given := r.Header.Get("Authorization"); given != "Token "+secret {
			http.Error(w, "who is "+given, http.StatusUnauthorized)
			return
		}
		r.Header.Set("Authorization", "Token "+testenv.InfluxToken)
		duplex(proxy).ServeHTTP(w, r)
	}))
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	front.Config.ErrorLog = proxy.ErrorLog
	front.StartTLS()
	t.Cleanup(front.Close)
	s.write("ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: front.Certificate().Raw})))

	options, credentials := s.credentials()
	options.Host, options.Port, options.JetStream, options.StoreDir, options.NoSigs = "127.0.0.1", server.RANDOM_PORT, true, t.TempDir(), true
	options.TLSConfig, options.TLSTimeout, options.AuthTimeout = front.TLS.Clone(), 30, 30
	broker, err := server.NewServer(options)
	s.check(err)
	broker.Start()
	t.Cleanup(broker.Shutdown)
	if !broker.ReadyForConnections(time.Minute) {
		t.Fatal("NATS did not start")
	}
	s.write("user.creds", credentials)
	s.write("influx.token", secret+"\r\n")
	s.write("wrong.token", wrong)
	text := stations + fmt.Sprintf("nats: {url: '%s', ca_file: ca.pem, creds_file: user.creds}\ninflux: {url: '%s', org: %s, ca_file: ca.pem, token_file: influx.token}\n", broker.ClientURL(), front.URL, testenv.InfluxOrg)
	s.config = s.configure("live.yaml", text)
	s.run("run", "--once")
	s.check(s.differs("ffco2", s.batch()))

	for _, c := range []struct{ old, new, want string }{
		{"influx.token", "wrong.token", "check FFCO2_INFLUX_TOKEN"},
		{"ca_file: ca.pem, token_file", "token_file", "certificate"},
		{"ca_file: ca.pem, creds_file", "creds_file", "certificate"},
		{"creds_file: user.creds", "token_file: wrong.token", "refuses the credentials"},
		{"tls://", "tls://me:" + wrong + "%@", "cannot be read"},
	} {
		said := s.fails(1, c.want, "verify", "-c", s.configure("wrong.yaml", strings.Replace(text, c.old, c.new, 1)))
		if strings.Contains(said, "s3cret") {
			t.Errorf("a secret is shown: %s", said)
		}
	}
}
