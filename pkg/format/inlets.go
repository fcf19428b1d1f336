package format

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

const maxInlets = 100

// inlets are the sites, the heights or the ports that a file's rows name.
type inlets struct {
	List  []inlet
	Taken int // rows
}

type inlet struct {
	Name, Written string
	From, To      time.Time
}

// take notes the inlet of a row, and reports whether it is the wanted one.
func (in *inlets) take(written, wanted string, t time.Time) bool {
	if written == "" {
		return true
	}
	i := slices.IndexFunc(in.List, func(x inlet) bool { return x.Written == written })
	name := ""
	if i < 0 {
		if name = inletName(written); strings.HasPrefix(name, "-99") || text.Missing(name) {
			return true
		}
		i = slices.IndexFunc(in.List, func(x inlet) bool { return x.Name == name })
	}
	if i < 0 && len(in.List) < maxInlets {
		i, in.List = len(in.List), append(in.List, inlet{name, written, t, t})
	}
	if i >= 0 {
		x := &in.List[i]
		name = x.Name
		if t.Before(x.From) {
			x.From = t
		} else if t.After(x.To) {
			x.To = t
		}
	}
	if isChosen(wanted) && wanted != name && inletName(wanted) != name {
		return false
	}
	in.Taken++
	return true
}

// intake is where a row says that its air came from.
type intake struct{ site, height, port string }

// fromInlet reports whether a row comes from the station's site, height and port.
func (b *builder) fromInlet(from intake, t time.Time) bool {
	if b.Sites.take(strings.ToLower(from.site), strings.ToLower(b.opt.Site), t) &&
		b.Heights.take(from.height, b.opt.Height, t) && b.Ports.take(from.port, b.opt.Port, t) {
		return true
	}
	b.Dropped[hourly.OtherInlet]++
	return false
}

// kindAndHeight gives the rows' kind, and the column of heights if it tells inlets
// apart. Flasks are filled by hand, and in aircraft, at heights that vary.
func (b *builder) kindAndHeight(kind obs.Kind, height int) (obs.Kind, int) {
	if kind = cmp.Or(b.opt.Kind, kind); kind == obs.Sample && b.opt.Height == "" {
		return kind, -1
	}
	return kind, height
}

// checkInlets refuses a file that mixes inlets, unless the options choose. One
// that follows another in time is the same inlet, moved.
func (b *builder) checkInlets() error {
	if b.opt.Height == "" && len(b.Heights.List) == 1 {
		b.Height = b.Heights.List[0].Name
	}
	if err := b.checkInlet("site", b.Sites, b.opt.Site, false); err != nil {
		return err
	}
	if err := b.checkInlet("height", b.Heights, b.opt.Height, isChosen(b.opt.Port)); err != nil {
		return err
	}
	if err := b.checkInlet("port", b.Ports, b.opt.Port, isChosen(b.opt.Height) && len(b.Heights.List) > 1); err != nil {
		return err
	}
	return b.checkValves()
}

func (b *builder) checkInlet(option string, in inlets, wanted string, chosenOtherwise bool) error {
	var names []string
	mixed := false
	for i, x := range in.List {
		names = append(names, x.Name)
		mixed = mixed || slices.ContainsFunc(in.List[:i], func(y inlet) bool { return !x.From.After(y.To) && !y.From.After(x.To) })
	}
	list := strings.Join(names, ", ")
	switch {
	case wanted != "" && in.Taken == 0 && len(names) == 1:
		return skipped(fmt.Sprintf("its %s is %s, not %s", option, list, wanted))
	case wanted != "" && in.Taken == 0 && len(names) > 1:
		return fmt.Errorf("no row has the %s %s: the file has %s", option, wanted, list)
	case wanted != "" || chosenOtherwise || len(names) < 2:
	case mixed || b.Format == plainTable:
		return fmt.Errorf("it holds the %ss %s, and a station is one inlet: choose with %[1]s: %[3]s, or set %[1]s: all", option, list, names[0])
	default:
		b.warn(option, "the %s changes over time (%s), and all are used: choose with %[1]s, or set %[1]s: all", option, list)
	}
	return nil
}
