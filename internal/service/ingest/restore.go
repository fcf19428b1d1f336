package ingest

import (
	"context"
	"slices"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// bringBack gives the changes that undo the last loss of some files.
func (all *sources) bringBack(ctx context.Context, files []*source) (changes []obs.Observation, err error) {
	lost := map[uint64]map[*source]bool{} // by the position before the loss
	for _, src := range files {
		position := all.logged.standing(src.path).Position
		if lost[position] == nil {
			lost[position] = map[*source]bool{}
		}
		lost[position][src] = true
	}
	for position, files := range lost {
		before, err := all.readLogAt(ctx, position)
		if err != nil {
			return nil, err
		}
		changes = append(changes, all.restore(before, files)...)
	}
	return changes, nil
}

// restore gives the values that some files had in force before their loss, and have not now.
func (all *sources) restore(before *published, files map[*source]bool) (changes []obs.Observation) {
	rename := func(name string) string {
		if src := all.named(name); files[src] && src.state != Gone && !src.is(isRolling) {
			return formerName(name, src.path, before.position)
		}
		return name
	}
	for _, o := range slices.Concat(kinds(before.Record)...) {
		now, _ := find(all.logged.Record, o)
		var values []obs.Value
		for _, v := range o.Values {
			i := slices.IndexFunc(all.of(v), func(src *source) bool { return files[src] })
			if i < 0 {
				continue
			}
			// What had returned when the file was dropped gives way again.
			if other, taken := now.Get(v.Species); !taken || (all.isGone(other) && isDrop(all.logged.standing(all.of(v)[i].path))) {
				v.Origin = all.logged.renameSources(v.From(), rename)
				values = append(values, v)
			}
		}
		if len(values) > 0 {
			o.Values = values
			changes = append(changes, o)
		}
	}
	return changes
}

// relisted gives back its values to each rolling file that a path names again, since it no longer has them all itself.
func (all *sources) relisted(ctx context.Context) (events []message.FileEvent, changes []obs.Observation, err error) {
	var files []*source
	for path := range all.logged.events {
		src := all.named(path)
		if isRelisted(all.logged.standing(path), src) {
			files, events = append(files, src), append(events, all.event(message.FileSettled, src))
		}
	}
	changes, err = all.bringBack(ctx, files)
	return events, changes, err
}

func isRelisted(standing message.FileEvent, src *source) bool {
	return standing.Action == message.FileWithdrawn && standing.Cause == message.Unlisted && src.is(isRolling)
}

func isRolling(f *file) bool { return f.rolling }
