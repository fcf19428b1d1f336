package stream

import (
	"archive/zip"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/klauspost/compress/s2"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A backup is a zip of the two files that `nats stream backup` writes. It is
// JetStream's own snapshot, which keeps each message's position and time.
const (
	headerMember   = "backup.json"
	snapshotMember = "stream.tar.s2"
	chunkSize      = 512 << 10
	// The server checks every message before it answers.
	snapshotTimeout = 10 * time.Minute
)

type backupHeader struct {
	Config jetstream.StreamConfig `json:"config"`
	State  jetstream.StreamState  `json:"state"`
}

type snapshotRequest struct {
	DeliverSubject string `json:"deliver_subject"`
	NoConsumers    bool   `json:"no_consumers"`
	ChunkSize      int    `json:"chunk_size"`
	CheckMessages  bool   `json:"jsck"`
}

type apiAnswer struct {
	backupHeader
	Error          *jetstream.APIError `json:"error"`
	DeliverSubject string              `json:"deliver_subject"`
}

// Backup writes the log as it is now, and gives the number of its messages.
func (j *Journal) Backup(ctx context.Context, w io.Writer) (messages uint64, err error) {
	conn := j.js.Conn()
	chunks, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return 0, err
	}
	defer func() { _ = chunks.Unsubscribe() }()
	request, err := json.Marshal(snapshotRequest{chunks.Subject, true, chunkSize, true})
	if err != nil {
		return 0, err
	}
	answer, err := callAPI(ctx, conn, "$JS.API.STREAM.SNAPSHOT."+streamName, request)
	if err != nil {
		return 0, err
	}
	archive := zip.NewWriter(w)
	member, err := archive.Create(headerMember)
	if err == nil {
		err = json.NewEncoder(member).Encode(answer.backupHeader)
	}
	if err == nil {
		member, err = archive.CreateHeader(&zip.FileHeader{Name: snapshotMember, Method: zip.Store})
	}
	if err == nil {
		err = receiveSnapshot(ctx, chunks, member)
	}
	if err != nil {
		return 0, err
	}
	return answer.State.Msgs, archive.Close()
}

// receiveSnapshot unpacks the snapshot as it passes, since NATS can end one
// that was cut short as if it were whole.
func receiveSnapshot(ctx context.Context, chunks *nats.Subscription, w io.Writer) error {
	r, pipe := io.Pipe()
	checked := make(chan error)
	go func() {
		_, err := io.Copy(io.Discard, s2.NewReader(r))
		if err != nil {
			err = fmt.Errorf("the snapshot from NATS is not whole: %w", err)
		}
		r.CloseWithError(err)
		checked <- err
	}()
	err := receiveChunks(ctx, chunks, io.MultiWriter(w, pipe))
	pipe.CloseWithError(err)
	return cmp.Or(err, <-checked)
}

func receiveChunks(ctx context.Context, chunks *nats.Subscription, w io.Writer) error {
	for {
		waiting, cancel := context.WithTimeout(ctx, time.Minute)
		chunk, err := chunks.NextMsgWithContext(waiting)
		cancel()
		if err != nil {
			return fmt.Errorf("receiving the snapshot: %w", err)
		}
		if len(chunk.Data) == 0 {
			if status := chunk.Header.Get("Status"); status != "" && status != "204" {
				return fmt.Errorf("NATS broke off the snapshot: %s %s", status, chunk.Header.Get("Description"))
			}
			return nil
		}
		if _, err = w.Write(chunk.Data); err == nil && chunk.Reply != "" {
			err = chunk.Respond(nil)
		}
		if err != nil {
			return err
		}
	}
}

// Restore makes the log from a backup, where there is none or an empty one. It
// gives the number of messages.
func Restore(ctx context.Context, conn *nats.Conn, archive *zip.Reader, replicas int) (messages uint64, err error) {
	header, err := readBackup(archive)
	if err != nil {
		return 0, err
	}
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout))
	if err != nil {
		return 0, err
	}
	if stream, err := js.Stream(ctx, streamName); err == nil && stream.CachedInfo().State.LastSeq > 0 {
		return 0, errors.New("there is a log already, and it is never overwritten: restore into a new state folder or NATS account")
	} else if err == nil {
		if err := js.DeleteStream(ctx, streamName); err != nil {
			return 0, err
		}
	}
	// Under a new identity, no progress or cache of the old log is taken for this one's.
	fresh := streamConfig(js, replicas)
	header.Config.Replicas, header.Config.Metadata[identityKey] = fresh.Replicas, fresh.Metadata[identityKey]
	request, err := json.Marshal(header)
	if err != nil {
		return 0, err
	}
	answer, err := callAPI(ctx, conn, "$JS.API.STREAM.RESTORE."+streamName, request)
	if err != nil {
		return 0, err
	}
	if answer, err = sendChunks(ctx, conn, answer.DeliverSubject, archive); err != nil {
		return 0, err
	}
	if answer.State.Msgs < header.State.Msgs {
		return 0, fmt.Errorf("NATS restored %d of %d messages", answer.State.Msgs, header.State.Msgs)
	}
	return answer.State.Msgs, nil
}

// readBackup reads the whole archive, so that its checksums are known to hold before anything changes.
func readBackup(archive *zip.Reader) (header backupHeader, err error) {
	read := func(name string, use func(io.Reader) error) error {
		member, err := archive.Open(name)
		if err != nil {
			return err
		}
		return errors.Join(use(member), member.Close())
	}
	err = errors.Join(
		read(headerMember, func(r io.Reader) error { return json.NewDecoder(r).Decode(&header) }),
		read(snapshotMember, func(r io.Reader) error { _, err := io.Copy(io.Discard, r); return err }),
	)
	if err != nil {
		return header, fmt.Errorf("it is damaged, or no backup of ffco2: %w", err)
	}
	return header, checkStream(header.Config)
}

func sendChunks(ctx context.Context, conn *nats.Conn, subject string, archive *zip.Reader) (apiAnswer, error) {
	snapshot, err := archive.Open(snapshotMember)
	if err != nil {
		return apiAnswer{}, err
	}
	defer func() { _ = snapshot.Close() }()
	chunk := make([]byte, chunkSize)
	for {
		n, err := io.ReadFull(snapshot, chunk)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return apiAnswer{}, err
		}
		// The empty chunk ends the transfer, and is answered with the stream's state.
		if answer, err := callAPI(ctx, conn, subject, chunk[:n]); err != nil || n == 0 {
			return answer, err
		}
	}
}

func callAPI(ctx context.Context, conn *nats.Conn, subject string, request []byte) (answer apiAnswer, err error) {
	ctx, cancel := context.WithTimeout(ctx, snapshotTimeout)
	defer cancel()
	reply, err := conn.RequestWithContext(ctx, subject, request)
	switch {
	case err != nil || len(reply.Data) == 0:
	case json.Unmarshal(reply.Data, &answer) != nil:
		err = errors.New(string(reply.Data))
	case answer.Error != nil:
		err = answer.Error
	}
	if err != nil {
		return answer, fmt.Errorf("asking NATS: %w", err)
	}
	return answer, nil
}
