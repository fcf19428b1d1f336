package stream

import (
	"bytes"
	"math"
	"testing"
	"testing/synctest"
	"time"
)

func TestWatchersHearOfABurstSeldomAndOfItsEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := &View{moved: make(chan struct{}), heads: map[string]uint64{}, watchers: map[string]map[chan<- struct{}]bool{}, paces: map[string]*pace{}, Journal: &Journal{}}
		signals := func(station string, messages int, apart time.Duration) chan struct{} {
			wake := make(chan struct{}, messages)
			v.Watch(wake, station)
			for range messages {
				time.Sleep(apart)
				v.notice(&stored{Subject: "ffco2.obs." + station + ".reading"})
			}
			return wake
		}
		burst := signals("A", 15_000, time.Millisecond)
		during := len(burst)
		if during <= burstRate || during > 2*burstRate+1 {
			t.Errorf("a burst of 15 s gave %d signals", during)
		}
		if n := len(signals("B", 1, 0)); n != 1 {
			t.Errorf("another station's message gave %d signals", n)
		}
		time.Sleep(burstPause)
		synctest.Wait()
		if n := len(burst) - during; n != 1 {
			t.Errorf("its end gave %d signals", n)
		}
		if n := len(signals("A", 100, 50*time.Millisecond)); n != 100 {
			t.Errorf("100 messages at a slow pace gave %d signals", n)
		}
	})
}

func TestAScanGoesOnPastWhatOneRequestMayBring(t *testing.T) {
	v, ctx := newView(t), t.Context()
	const large, all = 40, 5000
	for i := range all {
		data := []byte("x")
		if i < large {
			data = bytes.Repeat(data, 500_000)
		}
		_, err := v.js.Publish(ctx, parts.subject("A"), data)
		check(t, err)
	}
	seen := 0
	check(t, v.scanAll(ctx, parts.filter("A"), math.MaxUint64, func(*stored) { seen++ }))
	if seen != all {
		t.Errorf("saw %d of %d messages", seen, all)
	}
}
