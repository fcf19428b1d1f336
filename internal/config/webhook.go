package config

import (
	"cmp"
	"errors"
	"net/url"
	"os"
	"time"
)

const webhookVariable = "FFCO2_WEBHOOK_URL"

// Webhook says where messages about the stations go. Its URL is a secret, which no error quotes.
type Webhook struct {
	URLFile string        `yaml:"url_file"`
	Delay   time.Duration `yaml:"delay"` // for which a change must last before it is sent
	IsSet   bool          `yaml:"-"`
}

func (w *Webhook) applyEnvironment(c *Config) error {
	w.URLFile = cmp.Or(os.Getenv(webhookVariable+"_FILE"), c.path(w.URLFile))
	w.Delay = cmp.Or(w.Delay, time.Minute)
	w.IsSet = w.URLFile != "" || os.Getenv(webhookVariable) != ""
	if w.Delay < time.Second {
		return errors.New("webhook.delay: it must be 1s or longer")
	}
	return nil
}

// URL gives the URL from the environment, or else from its file, which is read each time.
func (w Webhook) URL() (string, error) {
	if !w.IsSet {
		return "", errors.New("no webhook is set: give its URL in FFCO2_WEBHOOK_URL, or in the file that webhook.url_file names")
	}
	text, err := secret(webhookVariable, w.URLFile)
	if err != nil { // it would quote a URL that was given in place of the file's name
		return "", errors.New("the webhook's URL cannot be read: it must stand on one line in FFCO2_WEBHOOK_URL, or in the file that webhook.url_file or FFCO2_WEBHOOK_URL_FILE names")
	}
	if u, err := url.Parse(text); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return "", errors.New("the webhook's URL (FFCO2_WEBHOOK_URL or its file) will not do: write it as https://chat.example.org/hooks/KEY")
	}
	return text, nil
}
