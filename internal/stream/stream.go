// Package stream is the JetStream log, which keeps every input and every
// calibration for good, and the key-value store that holds the services' progress.
//
// One stream holds all stations, so one number, the position, names a state of
// the whole network.
package stream

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"
)

// Format is the version of the log's layout: its subjects, keys and messages.
const Format = 1

const (
	streamName  = "FFCO2"
	stateBucket = "FFCO2_STATE"
	formatKey   = "ffco2.format"
	identityKey = "ffco2.identity"
	// requestTimeout allows for a leader's election, and a slow disk.
	requestTimeout = 10 * time.Second
)

// A topic is the second token of a subject. The station is the third.
type topic string

const (
	observations topic = "obs"
	calibrations topic = "calibration"
	trials       topic = "trial" // calibrations that only a replay has used
	parts        topic = "part"  // the bodies of calibrations and trials
	requests     topic = "request"
	refusals     topic = "refused"
)

func (t topic) subject(station string) string { return "ffco2." + string(t) + "." + station }

func (t topic) filter(station string) string {
	if t == observations {
		return t.subject(station) + ".*"
	}
	return t.subject(station)
}

// ErrNewerFormat is returned for a log that a later release has written.
var ErrNewerFormat = errors.New("it was written by a newer ffco2: upgrade this program")

// Journal is an open log. It is safe for concurrent use.
type Journal struct {
	js       *watchedWrites
	created  bool
	stream   jetstream.Stream
	state    jetstream.KeyValue
	identity string
	replicas int
	ids      map[string][]string // by each id of a renamed station: all of them
	renames  string              // a digest of ids
}

// Open opens the log, and creates it if there is none. With replicas 0, a new
// log has three copies in a cluster, and else one.
func Open(ctx context.Context, conn *nats.Conn, replicas int) (*Journal, error) {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout))
	if err != nil {
		return nil, err
	}
	j := &Journal{js: &watchedWrites{JetStream: js}}
	if j.stream, err = js.Stream(ctx, streamName); errors.Is(err, jetstream.ErrStreamNotFound) {
		j.stream, err = createStream(ctx, js, replicas)
		j.created = true
	}
	if err != nil {
		return nil, fmt.Errorf("opening the log: %w", err)
	}
	config := j.stream.CachedInfo().Config
	if err := checkStream(config); err != nil {
		return nil, err
	}
	j.identity, j.replicas = config.Metadata[identityKey], config.Replicas
	j.state, err = j.Bucket(ctx, stateBucket, 0)
	return j, err
}

func createStream(ctx context.Context, js jetstream.JetStream, replicas int) (jetstream.Stream, error) {
	config := streamConfig(js, replicas)
	stream, err := js.CreateStream(ctx, config)
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return js.Stream(ctx, streamName) // another service was quicker
	}
	return stream, err
}

func streamConfig(js jetstream.JetStream, replicas int) jetstream.StreamConfig {
	if replicas == 0 && js.Conn().ConnectedClusterName() != "" {
		replicas = 3
	}
	return jetstream.StreamConfig{
		Name:        streamName,
		Description: "Inputs and calibrations of ffco2, kept for good",
		// A mistyped subject under obs is kept too, so that it can be listed.
		Subjects: []string{
			observations.subject(">"), calibrations.filter("*"), trials.filter("*"),
			parts.filter("*"), requests.filter("*"), refusals.filter("*"),
		},
		// No compression: after a crash, nats-server 2.15 can append to a compressed block, and then cannot open the stream.
		Storage:    jetstream.FileStorage,
		Discard:    jetstream.DiscardNew,
		DenyDelete: true,
		DenyPurge:  true,
		Replicas:   max(replicas, 1),
		Metadata:   map[string]string{formatKey: strconv.Itoa(Format), identityKey: nuid.Next()},
	}
}

// ErrForeignStream is returned for a stream of the log's name that cannot serve as the log.
var ErrForeignStream = errors.New("the stream " + streamName + " cannot serve as the log")

func checkStream(c jetstream.StreamConfig) error {
	format, err := strconv.Atoi(c.Metadata[formatKey])
	switch {
	case err != nil:
		return fmt.Errorf("%w: ffco2 did not make it; use another NATS account", ErrForeignStream)
	case format > Format:
		return fmt.Errorf("the log has format %d, and this program knows format %d: %w", format, Format, ErrNewerFormat)
	case c.MaxAge > 0 || c.MaxMsgsPerSubject > 0 || c.Discard == jetstream.DiscardOld && (c.MaxMsgs > 0 || c.MaxBytes > 0):
		return fmt.Errorf("%w: its limits would discard inputs; remove them with `nats stream edit`", ErrForeignStream)
	}
	return nil
}

// Bucket opens a key-value store with as many copies as the log has.
func (j *Journal) Bucket(ctx context.Context, name string, ttl time.Duration) (jetstream.KeyValue, error) {
	config := jetstream.KeyValueConfig{Bucket: name, TTL: ttl, Replicas: j.replicas, Storage: jetstream.FileStorage}
	kv, err := j.js.KeyValue(ctx, name)
	if err == nil {
		var status jetstream.KeyValueStatus
		if status, err = kv.Status(ctx); err == nil && status.TTL() != ttl {
			kv, err = j.js.UpdateKeyValue(ctx, config)
		}
	} else if errors.Is(err, jetstream.ErrBucketNotFound) {
		kv, err = j.js.CreateKeyValue(ctx, config)
	}
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", name, err)
	}
	return kv, nil
}

// Identity is different for each log, so that a cache can tell whether it belongs to this one.
// It changes with the former ids too, since they change what a station's messages are.
func (j *Journal) Identity() string { return j.identity + j.renames }

// Created reports whether there was no log until this one was opened.
func (j *Journal) Created() bool { return j.created }

// JetStream gives the connection that the log uses.
func (j *Journal) JetStream() jetstream.JetStream { return j.js }

// State gives the store of the services' progress, none of which is needed to compute a result.
func (j *Journal) State() jetstream.KeyValue { return j.state }

// End gives the position of the newest message.
func (j *Journal) End(ctx context.Context) (uint64, error) {
	// Stream.Info writes to its receiver, so each call takes a handle of its own.
	stream, err := j.js.Stream(ctx, streamName)
	if err != nil {
		return 0, fmt.Errorf("reading the log: %w", err)
	}
	return stream.CachedInfo().State.LastSeq, nil
}
