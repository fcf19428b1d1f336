package testenv

import (
	"net/http"
	"strings"
	"testing"
)

func TestATokenHasOnlyTheRightsAskedFor(t *testing.T) {
	s := Influx2(t)
	CreateBucket(t, s, "b", 0, LongShards)
	for right, want := range map[string]int{"read": http.StatusForbidden, "write": http.StatusNoContent} {
		r, err := http.NewRequest(http.MethodPost, s.URL+"/api/v2/write?bucket=b&org="+InfluxOrg, strings.NewReader("m v=1 1"))
		check(t, err)
		r.Header.Set("Authorization", "Token "+NewToken(t, s, "b", right))
		response, err := http.DefaultClient.Do(r)
		check(t, err)
		check(t, response.Body.Close())
		if response.StatusCode != want {
			t.Errorf("a write with the right to %s gives %s", right, response.Status)
		}
	}
}

func TestBucketsComeAndGo(t *testing.T) {
	s := Influx(t)
	CreateBucket(t, s, "b", 0, LongShards)
	Write(t, s.URL, "b", "m v=1 1")
	s.Stop()
	check(t, s.Resume(t.Context()))
	if rows := Query(t, s.URL, "b", "SELECT * FROM m"); len(rows) != 1 || !HasBucket(t, s, "b") {
		t.Errorf("after a restart the bucket holds %v", rows)
	}
	DropBucket(t, s, "b")
	if HasBucket(t, s, "b") {
		t.Error("the bucket is still there")
	}
}
