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
	URL     string        `yaml:"url"`
	URLFile string        `yaml:"url_file"`
	Delay   time.Duration `yaml:"delay"` // for which a change must last before it is sent
}

func (w *Webhook) applyEnvironment(c *Config) error {
	if file := os.Getenv(webhookVariable + "_FILE"); file != "" {
		w.URL, w.URLFile = "", file
	} else {
		w.URLFile = c.path(w.URLFile)
	}
	w.URL = cmp.Or(os.Getenv(webhookVariable), w.URL)
	w.Delay = cmp.Or(w.Delay, time.Minute)
	if w.URL == "" {
		return nil
	}
	_, err := w.Address()
	return err
}

// IsSet reports whether messages are to be sent.
func (w Webhook) IsSet() bool { return w.URL != "" || w.URLFile != "" }

// Address gives the URL. A file is read each time, so that a new URL needs no restart.
func (w Webhook) Address() (*url.URL, error) {
	text := w.URL
	if text == "" {
		var err error
		// The system's error would quote a URL that was given in place of the file's name.
		if text, err = secret(webhookVariable, w.URLFile); err != nil {
			return nil, errors.New("the webhook's file (FFCO2_WEBHOOK_URL_FILE or webhook.url_file) cannot be read: it must exist, and hold the URL on one line")
		}
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return nil, errors.New("the webhook's URL (FFCO2_WEBHOOK_URL, webhook.url or its file) cannot be read: write it as https://chat.example.org/hooks/KEY")
	}
	return u, nil
}
