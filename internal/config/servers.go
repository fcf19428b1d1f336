package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"
	"unicode"
)

// NATS says where the log is. Without a URL it is embedded, in the state folder.
type NATS struct {
	URL       string        `yaml:"url"`
	Port      int           `yaml:"port"` // of the embedded server; 0 picks one
	Replicas  int           `yaml:"replicas"`
	Lease     time.Duration `yaml:"lease"`
	CredsFile string        `yaml:"creds_file"`
	TokenFile string        `yaml:"token_file"`
	CAFile    string        `yaml:"ca_file"`
	CertFile  string        `yaml:"cert_file"`
	KeyFile   string        `yaml:"key_file"`
}

// Influx says where results go. Without a URL they go nowhere.
type Influx struct {
	URL       string        `yaml:"url"`
	Org       string        `yaml:"org"`
	Bucket    string        `yaml:"bucket"`
	TokenFile string        `yaml:"token_file"`
	CAFile    string        `yaml:"ca_file"`
	Timeout   time.Duration `yaml:"timeout"`
}

func (n NATS) validate() error {
	switch {
	case n.Port < 0 || n.Port > 65535:
		return fmt.Errorf("nats.port: %d is no port", n.Port)
	case n.Replicas < 0 || n.Replicas > 5:
		return errors.New("nats.replicas: a stream has 1 to 5 copies")
	case n.Lease != 0 && n.Lease < time.Second:
		return errors.New("nats.lease: it must be 1s or longer")
	}
	return nil
}

func (n *NATS) applyEnvironment(c *Config) {
	n.URL = cmp.Or(os.Getenv("FFCO2_NATS_URL"), n.URL)
	n.Lease = cmp.Or(n.Lease, 15*time.Second)
	n.CredsFile = cmp.Or(os.Getenv("FFCO2_NATS_CREDS_FILE"), c.path(n.CredsFile))
	n.TokenFile = cmp.Or(os.Getenv("FFCO2_NATS_TOKEN_FILE"), c.path(n.TokenFile))
	n.CAFile = cmp.Or(os.Getenv("FFCO2_NATS_CA_FILE"), c.path(n.CAFile))
	n.CertFile = cmp.Or(os.Getenv("FFCO2_NATS_CERT_FILE"), c.path(n.CertFile))
	n.KeyFile = cmp.Or(os.Getenv("FFCO2_NATS_KEY_FILE"), c.path(n.KeyFile))
}

func (i *Influx) applyEnvironment(c *Config) error {
	i.URL = strings.TrimRight(cmp.Or(os.Getenv("FFCO2_INFLUX_URL"), i.URL), "/")
	i.Org = cmp.Or(os.Getenv("FFCO2_INFLUX_ORG"), i.Org)
	i.Bucket = cmp.Or(os.Getenv("FFCO2_INFLUX_BUCKET"), i.Bucket, "ffco2")
	i.TokenFile = cmp.Or(os.Getenv("FFCO2_INFLUX_TOKEN_FILE"), c.path(i.TokenFile))
	i.CAFile = cmp.Or(os.Getenv("FFCO2_INFLUX_CA_FILE"), c.path(i.CAFile))
	i.Timeout = cmp.Or(i.Timeout, 30*time.Second)
	return i.Validate()
}

// Validate checks the URL and the bucket. Its errors never quote the URL, which may hold a password.
func (i Influx) Validate() error {
	if strings.Contains(i.Bucket, "/") || strings.ContainsFunc(i.Bucket, unicode.IsControl) {
		// InfluxQL reads a/b as a retention policy of a, and DELETE would reach a's other policies.
		return fmt.Errorf("the bucket %q will not do: choose a name without a slash or a line break", i.Bucket)
	}
	if i.URL == "" {
		return nil
	}
	switch u, err := url.Parse(i.URL); {
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "":
		return errors.New("the InfluxDB URL (FFCO2_INFLUX_URL or influx.url) cannot be read: write it as http://127.0.0.1:8086")
	case u.User != nil || u.RawQuery != "" || u.Fragment != "":
		return errors.New("the InfluxDB URL must hold no password and no query: give user:password as FFCO2_INFLUX_TOKEN")
	}
	return nil
}

// Token gives the token from the environment, or else from its file. A secret
// is read only when needed, and never kept in the configuration.
func (n NATS) Token() (string, error) { return secret("FFCO2_NATS_TOKEN", n.TokenFile) }

// Token gives the token from the environment, or else from its file.
func (i Influx) Token() (string, error) { return secret("FFCO2_INFLUX_TOKEN", i.TokenFile) }

func secret(variable, file string) (string, error) {
	token := os.Getenv(variable)
	if token == "" && file != "" {
		data, err := os.ReadFile(file)
		if err != nil {
			return "", fmt.Errorf("reading the token: %w", err)
		}
		token, variable = string(data), file
	}
	token = strings.TrimSpace(strings.TrimPrefix(token, "\ufeff"))
	if strings.ContainsFunc(token, unicode.IsControl) {
		return "", fmt.Errorf("%s must hold a token on one line", variable)
	}
	return token, nil
}

var hostName = regexp.MustCompile(`^(\*|[a-z0-9_.-]+)$`)

func (c *Config) applyAllowedHosts() error {
	if list := os.Getenv("FFCO2_ALLOWED_HOSTS"); list != "" {
		c.AllowedHosts = strings.Split(list, ",")
	}
	for i, host := range c.AllowedHosts {
		name := HostName(host)
		if !hostName.MatchString(name) && net.ParseIP(name) == nil || strings.Contains(host, "/") {
			return fmt.Errorf("the allowed host %.80q (FFCO2_ALLOWED_HOSTS or allowed_hosts) will not do: give a name or an address, such as co2.example.org", host)
		}
		c.AllowedHosts[i] = name
	}
	return nil
}

// HostName gives a host in the one spelling by which hosts are compared: in lower case and without a port.
func HostName(host string) string {
	host = strings.ToLower(strings.TrimSpace(host))
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	return strings.TrimSuffix(strings.Trim(host, "[]"), ".")
}
