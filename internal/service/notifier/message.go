package notifier

import (
	"crypto/rand"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	// These keep a text below the 16,383 characters of a post in Mattermost.
	mostLines, longest = 12, 600
	// More events than this wait for the next message.
	mostEvents = 100
)

// Message is the body of a webhook. Its JSON is an interface.
type Message struct {
	Text   string    `json:"text"`
	ID     string    `json:"id"` // the same in each try
	Time   time.Time `json:"time"`
	Events []Event   `json:"events"`
	Parse  string    `json:"parse"` // "none" asks Slack to make no links
}

// Event is the beginning or the end of a condition.
type Event struct {
	Station string `json:"station,omitempty"`
	query.Condition
	Over bool `json:"over"`
	// position is that of a revision, which can happen again while it still stands.
	position uint64
}

// key is what stays the same while a condition lasts.
type key struct {
	Station string `json:"station,omitempty"`
	Code    string `json:"code"`
	Subject string `json:"subject,omitempty"`
}

func (e Event) key() key { return key{e.Station, e.Code, e.Subject} }

// topics holds the codes that are sent, with the words that name them at their end.
var topics = map[string]string{
	query.Silent:            "the warning of silence",
	query.UnreadableFile:    "the failure to read",
	query.WithdrawalHeld:    "the held withdrawal from",
	partition.WarningTarget: "the failure of a target tank",
	query.InfluxRefused:     "the refusal of points by InfluxDB",
	query.InfluxOwner:       "the conflict with another log's bucket",
	query.InfluxFault:       "the trouble with InfluxDB",
	query.LogFault:          "the trouble with the log or its disk",
	revised:                 "the notice of a revision of",
}

func (k key) ending() Event {
	reason := strings.TrimSpace(topics[k.Code] + " " + k.Subject)
	return Event{Station: k.Station, Over: true, Condition: query.Condition{Code: k.Code, Subject: k.Subject, State: query.Well, Reason: reason}}
}

// Trial is a message that tells of nothing.
func Trial() Message {
	m := newMessage(rand.Text(), []Event{})
	m.Text = "ffco2: this is a trial message. The webhook works."
	return m
}

func newMessage(id string, events []Event) Message {
	var lines []string
	for i := range events {
		events[i].Reason = clip(events[i].Reason, 2*longest)
		if i < mostLines {
			lines = append(lines, events[i].line())
		}
	}
	if n := len(events); n > mostLines {
		lines = append(lines, fmt.Sprintf("and %d more: see the status page, or `ffco2 status`", n-mostLines))
	}
	return Message{"ffco2: " + strings.Join(lines, "\n"), id, time.Now().UTC().Truncate(time.Second), events, "none"}
}

func (e Event) line() string {
	line := strings.ToUpper(string(e.State))
	if e.Over {
		line = "OVER"
	}
	if e.Station != "" {
		line += " at " + literal(e.Station)
	}
	line += ": " + literal(e.Reason)
	if e.Command != "" {
		line += " Run " + literal(e.Command)
	}
	return line
}

// Slack and Mattermost read <…> even in code, and escape it differently, so look-alikes stand in.
var lookAlikes = strings.NewReplacer("`", `"`, "<", "‹", ">", "›", "&", "＆", "@", "＠", "://", "꞉//")

// literal sets users' text as code on one line, in which neither chat sees a mention, a link or markup.
func literal(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) })
	return "`" + lookAlikes.Replace(clip(strings.Join(words, " "), longest)) + "`"
}

func clip(text string, most int) string {
	if letters := []rune(text); len(letters) > most {
		return string(letters[:most-1]) + "…"
	}
	return text
}
