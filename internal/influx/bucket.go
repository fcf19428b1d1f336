package influx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/domain"
)

// Hourly history is written much faster to long shards than to the default of a week.
const shardLength = 3650 * 24 * time.Hour

// Prepare creates the bucket if it is missing and the server allows that. It
// gives the bucket's retention, which is 0 if points are kept for good.
func (db *DB) Prepare(ctx context.Context) (retention time.Duration, err error) {
	response, err := db.request(ctx, http.MethodGet, "/ping", nil)
	if err != nil {
		return 0, err
	}
	version := strings.TrimPrefix(response.Header.Get("X-Influxdb-Version"), "v")
	_ = response.Body.Close() // it is empty
	switch {
	case strings.HasPrefix(version, "3."):
		return 0, fmt.Errorf("InfluxDB %s cannot delete the points that a correction withdraws: use 1.8 or 2.x", version)
	case strings.HasPrefix(version, "2."):
		return db.prepareBucket(ctx)
	}
	return db.prepareDatabase(ctx)
}

func (db *DB) prepareDatabase(ctx context.Context) (time.Duration, error) {
	name := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(db.Bucket) + `"`
	answer, err := db.query(ctx, "", "SHOW RETENTION POLICIES ON "+name)
	if err != nil && strings.Contains(err.Error(), "database not found") {
		_, err = db.query(ctx, "", fmt.Sprintf("CREATE DATABASE %s WITH SHARD DURATION %dh", name, int(shardLength.Hours())))
		return 0, err
	} else if err != nil {
		return 0, err
	}
	policies := answer[0]
	duration, isDefault := slices.Index(policies.Columns, "duration"), slices.Index(policies.Columns, "default")
	for _, row := range policies.Values {
		if duration >= 0 && isDefault >= 0 && row[isDefault] == "true" {
			return time.ParseDuration(string(row[duration]))
		}
	}
	return 0, nil
}

func (db *DB) prepareBucket(ctx context.Context) (time.Duration, error) {
	if db.Org == "" {
		return 0, errors.New("InfluxDB 2 needs an organisation: set FFCO2_INFLUX_ORG or influx.org")
	}
	api := db.client.APIClient()
	found, err := api.GetBuckets(ctx, &domain.GetBucketsParams{Org: &db.Org, Name: &db.Bucket})
	if err == nil && found.Buckets != nil && len(*found.Buckets) > 0 {
		for _, rule := range (*found.Buckets)[0].RetentionRules {
			return time.Duration(rule.EverySeconds) * time.Second, nil
		}
		return 0, nil
	}
	org, err := db.client.OrganizationsAPI().FindOrganizationByName(ctx, db.Org)
	if err == nil {
		rule := domain.RetentionRule{ShardGroupDurationSeconds: new(int64(shardLength.Seconds()))}
		_, err = db.client.BucketsAPI().CreateBucketWithName(ctx, org, db.Bucket, rule)
	}
	if err != nil {
		// A token may have the right to use a bucket, and not to list it.
		if _, unusable := db.query(ctx, "", `SELECT * FROM "reading" LIMIT 1`); unusable != nil {
			return 0, db.explain(ctx, "creating the bucket "+db.Bucket+" in", 0, err)
		}
	}
	return 0, nil
}
