package partitioner

import (
	"slices"
	"testing"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func TestSubscribersGetTheNewHourAndTheNeighboursThatItChanged(t *testing.T) {
	var n news
	var hours []partition.Hour
	arrive := func() (sent []int) {
		hours = append(hours, partition.Hour{Time: hour(len(hours)), Method: "best"})
		n.pending = false
		n.notice(obs.Observation{Kind: obs.Reading, Start: hour(len(hours) - 1)})
		table := results.Hours(&partition.Calibration{}, hours)
		messages := n.pick(results.Span{From: hour(0), To: hour(len(hours))}, table)
		for row := range hours {
			if slices.ContainsFunc(messages, func(m []byte) bool { return slices.Equal(m, table.JSON(row)) }) {
				sent = append(sent, row)
			}
		}
		return sent
	}
	hours = []partition.Hour{{Time: hour(0)}, {Time: hour(1)}}
	if sent := arrive(); !slices.Equal(sent, []int{2}) {
		t.Errorf("after a start, hours %v are sent", sent)
	}
	hours[1].Status = partition.Calibrated
	if sent := arrive(); !slices.Equal(sent, []int{1, 3}) {
		t.Errorf("after a revision of hour 1, hours %v are sent", sent)
	}
}
