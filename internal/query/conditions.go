package query

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/internal/config"
)

// State says how much something needs a person.
type State string

// The states, from the best to the worst.
const (
	Well State = "well"
	Look State = "look" // results go on, and may be poorer
	Act  State = "act"  // data or results are missing or wrong until someone acts
)

// WorstFirst orders states.
func WorstFirst(a, b State) int {
	order := []State{Act, Look, Well}
	return cmp.Compare(slices.Index(order, a), slices.Index(order, b))
}

// The codes of conditions are an interface. The warnings of calibrations and of tanks keep their own.
const (
	Silent         = "silent"
	NoData         = "no-data"
	UnreadableFile = "unreadable-file"
	WithdrawalHeld = "withdrawal-held"
	FileWarning    = "file"
	Unusable       = "unusable-messages"
	InfluxRefused  = "influx-refused"
	InfluxOwner    = "influx-owner"

	// These are about no single station.
	InfluxFault  = "influx"
	LogFault     = "log"
	Outdated     = "configuration"
	Unconfigured = "unknown-stations"
	WebhookFault = "webhook"
)

// Condition is something that is the matter. `ffco2 status`, the page and the webhook all show these.
type Condition struct {
	Code    string `json:"code"`
	Subject string `json:"subject,omitempty"` // the file or year, where a code can stand more than once
	State   State  `json:"state"`
	Reason  string `json:"reason"`
	Command string `json:"command"` // what to run next
}

// Conditions are kept with the worst first.
type Conditions []Condition

// State is that of the worst.
func (list Conditions) State() State {
	if len(list) == 0 {
		return Well
	}
	return list[0].State
}

func (list Conditions) sorted() Conditions {
	list = append(Conditions{}, list...)
	slices.SortStableFunc(list, func(a, b Condition) int { return WorstFirst(a.State, b.State) })
	return list
}

func (list Conditions) reasons() []string {
	reasons := make([]string, len(list))
	for i, c := range list {
		reasons[i] = c.Reason
	}
	return reasons
}

// Command gives a command line without the marks that set it off in a sentence.
func Command(c *config.Config, verb string, args ...string) string {
	return strings.Trim(c.Command(verb, args...), "`")
}
