package main

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

const burstLength = 20_000

// burst has one station send its past, a message an hour and without waiting,
// while another sends live hours and other programs keep the processors busy.
func (b bench) burst() {
	n := b.newNetwork(2, 2, "co")
	b.withDatabase(func(db database) {
		n.whileRunning(db, func(r running) {
			for _, station := range r.ids {
				r.awaitIdle(station, "")
			}
			for range *busy {
				defer b.start("sh", "-c", "while :; do :; done").stop()
			}
			r.compareBurst()
		})
	})
}

func (r running) compareBurst() {
	must(r.session.JetStream().CreateStream(r, jetstream.StreamConfig{Name: "BASELINE", Subjects: []string{"baseline"}}))
	bareTook, barePause := r.sendBurst("baseline")
	status := func() time.Duration { return timed(func() { r.ffco2("status").wait() }) }
	hour := func() time.Duration { return r.publishHour(r.ids[1]) }
	usualStatus, usualHour := median(*repeats, status), median(4**repeats, hour)
	var hours, answers []time.Duration
	var took, pause time.Duration
	var over atomic.Bool
	watch := func(times *[]time.Duration, measure func() time.Duration) {
		for ; len(*times) == 0 || !over.Load(); time.Sleep(200 * time.Millisecond) {
			*times = append(*times, measure())
		}
	}
	sideBySide(
		func() { watch(&hours, hour) },
		func() { watch(&answers, status) },
		func() {
			defer over.Store(true)
			took, pause = r.sendBurst("ffco2.obs." + r.ids[0] + ".reading")
		})
	atMost("A burst: longest pause of acknowledgements", pause.Seconds(), 2, "s",
		fmt.Sprintf("%d messages in %s; a plain stream pauses for %s, and takes %s", burstLength, short(took), short(barePause), short(bareTook)))
	atMost("  slowest live hour of another station", slices.Max(hours).Seconds(), 1, "s",
		fmt.Sprintf("%d readings, median %s; %s before the burst", len(hours), short(quantile(hours, 0.5)), short(usualHour)))
	note("  ffco2 status", fmt.Sprintf("%d answers, the slowest in %s; %s before the burst", len(answers), short(slices.Max(answers)), short(usualStatus)))
}

// sendBurst has a connection of its own, as another program would.
func (r running) sendBurst(subject string) (took, longestPause time.Duration) {
	session := must(query.Open(r, r.config, broker.Visitor, zap.NewNop()))
	defer session.Close(r)
	js := must(jetstream.New(session.JetStream().Conn(), jetstream.WithPublishAsyncMaxPending(burstLength+1), jetstream.WithPublishAsyncTimeout(10*time.Minute)))
	first := r.first.Records[r.ids[0]].Readings[0].Start.Add(-burstLength * time.Hour)
	start := time.Now()
	sent := make(chan jetstream.PubAckFuture, burstLength)
	sideBySide(func() {
		defer close(sent)
		for i := range burstLength {
			hour := first.Add(time.Duration(i) * time.Hour).Format(time.RFC3339)
			sent <- must(js.PublishAsync(subject, fmt.Appendf(nil, `{"time":%q,"co2":440.1,"co":210.5}`, hour)))
		}
	}, func() {
		for message := range sent {
			longestPause = max(longestPause, timed(func() {
				select {
				case <-message.Ok():
				case err := <-message.Err():
					panic(err)
				}
			}))
		}
	})
	return time.Since(start), longestPause
}
