package influx

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/influxdata/influxdb-client-go/v2/domain"
)

const (
	// Each shard costs InfluxDB open files and memory, and its default is one for each week.
	shardLength = 3650 * 24 * time.Hour
	shortShard  = 180 * 24 * time.Hour

	anyReading = `SELECT * FROM "reading" WHERE time = 0`
)

// Prepare creates the bucket if it is missing and the token may. It gives
// warnings about a bucket that can be used, but is not set up as it should be.
func (db *DB) Prepare(ctx context.Context) (warnings []string, err error) {
	ping, err := db.request(ctx, "read", "/ping", "", nil)
	if err != nil {
		return nil, err
	}
	var v3 struct{ Version, Revision string } // 3.0 names itself only in the body
	_ = json.Unmarshal(ping.body, &v3)        // 1.8 and 2.x send none
	switch version := strings.TrimPrefix(cmp.Or(ping.header.Get(versionHeader), v3.Version), "v"); {
	case strings.HasPrefix(version, "3.") || v3.Revision != "":
		return nil, SetupError{fmt.Errorf("InfluxDB 3 (%s at %s) cannot hold results that are revised: it has no DELETE, "+
			"Core's overwrites are not deterministic, and Core's queries stop at 432 files; use 2.7 or 1.8", version, db.URL)}
	case strings.HasPrefix(version, "2."):
		return db.prepareBucket(ctx)
	}
	return db.prepareDatabase(ctx)
}

func (db *DB) prepareDatabase(ctx context.Context) ([]string, error) {
	name := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(db.Bucket) + `"`
	answer, err := db.run(ctx, "read", "", "SHOW RETENTION POLICIES ON "+name)
	if isUnknownBucket(err) {
		_, err = db.run(ctx, "create", "", fmt.Sprintf("CREATE DATABASE %s WITH SHARD DURATION %dh", name, int(shardLength.Hours())))
		return nil, err
	} else if err != nil || len(answer) == 0 {
		return nil, err
	}
	policies := answer[0]
	for _, row := range policies.Values {
		if policies.cell(row, "default") == "true" {
			retention, badRetention := time.ParseDuration(policies.cell(row, "duration"))
			shard, badShard := time.ParseDuration(policies.cell(row, "shardGroupDuration"))
			return durationWarnings(db.Bucket, retention, shard), errors.Join(badRetention, badShard)
		}
	}
	return nil, nil
}

// prepareBucket takes the bucket's name as InfluxQL does: as a database, which
// 2.x may map to a bucket of another name. `influxd upgrade` maps x to x/autogen.
func (db *DB) prepareBucket(ctx context.Context) ([]string, error) {
	if db.Org == "" {
		return nil, SetupError{errors.New("InfluxDB 2 needs an organisation: set FFCO2_INFLUX_ORG or influx.org")}
	}
	_, err := db.query(ctx, "", anyReading)
	if err == nil {
		return db.bucketWarnings(ctx), nil
	} else if !errors.Is(err, errNoBucket) {
		return nil, err
	}
	org, failure := db.client.OrganizationsAPI().FindOrganizationByName(ctx, db.Org)
	if failure == nil {
		rule := domain.RetentionRule{ShardGroupDurationSeconds: new(int64(shardLength.Seconds()))}
		_, failure = db.client.BucketsAPI().CreateBucketWithName(ctx, org, db.Bucket, rule)
	}
	// What counts is whether it is there now: another worker may have been quicker.
	if _, err = db.query(ctx, "", anyReading); errors.Is(err, errNoBucket) {
		failure = cmp.Or(failure, errors.New("the token belongs to another organisation"))
		err = fmt.Errorf("%w; to make it, a token of the organisation %s needs the rights to read that and to write its buckets: %w",
			err, db.Org, db.explain(ctx, "making it in", failure))
	}
	return nil, err
}

// bucketWarnings says nothing where the token may use the bucket, but not look it up.
func (db *DB) bucketWarnings(ctx context.Context) (warnings []string) {
	api := db.client.APIClient()
	mappings, err := api.GetDBRPs(ctx, &domain.GetDBRPsParams{Org: &db.Org, Db: &db.Bucket, Default: new(true)})
	if err != nil || mappings.Content == nil || len(*mappings.Content) == 0 {
		return nil
	}
	bucket, err := db.client.BucketsAPI().FindBucketByID(ctx, (*mappings.Content)[0].BucketID)
	if err != nil {
		return nil
	}
	for _, rule := range bucket.RetentionRules {
		shard := *cmp.Or(rule.ShardGroupDurationSeconds, new(int64))
		warnings = durationWarnings(bucket.Name, time.Duration(rule.EverySeconds)*time.Second, time.Duration(shard)*time.Second)
	}
	namesakes, err := api.GetBuckets(ctx, &domain.GetBucketsParams{OrgID: bucket.OrgID, Name: &db.Bucket})
	if err == nil && namesakes.Buckets != nil && slices.ContainsFunc(*namesakes.Buckets, func(b domain.Bucket) bool { return *b.Id != *bucket.Id }) {
		warnings = append(warnings, fmt.Sprintf("InfluxDB maps the name %[1]s to the bucket %[2]s, so results and dashboards use that one: "+
			"the bucket %[1]s is not kept up to date, and can be deleted if only ffco2 wrote to it", db.Bucket, bucket.Name))
	}
	return warnings
}

func durationWarnings(bucket string, retention, shard time.Duration) []string {
	switch {
	case retention > 0:
		return []string{fmt.Sprintf("the bucket %s drops old points after %g days, and will refuse older results: make its retention infinite", bucket, retention.Hours()/24)}
	case shard > 0 && shard < shortShard:
		return []string{fmt.Sprintf("the bucket %s has short shards of %g days, and with a long record InfluxDB then runs out of memory and open files: "+
			"if only ffco2 writes to it, delete it, and ffco2 makes it again with ten-year shards and fills it from the log", bucket, shard.Hours()/24)}
	}
	return nil
}
