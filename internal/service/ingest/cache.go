package ingest

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"encoding/hex"
	"encoding/json"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/format"
)

// cache is a station's folder within the state folder. It has a record for each
// file, and one for the station's memory. What cannot be loaded is made anew.
type cache string

const memoryName = "memory"

// reading is what a file gave when it was last read.
type reading struct {
	Size     int64
	Modified time.Time
	// Again is when to read the file again even if it has not changed, or zero.
	Again   time.Time
	Content *format.Content
}

// recordName differs for each file and each set of options.
func recordName(dir string, f input.File, o format.Options) string {
	options, _ := json.Marshal(o) // valid options are plain data
	sum := sha256.Sum256(append([]byte(input.Locate(dir, f.Path)+"\x00"+f.Path+"\x00"), options...))
	return hex.EncodeToString(sum[:16])
}

func load[T reading | memory](c cache, name string) (record T, ok bool) {
	data, err := os.ReadFile(filepath.Join(string(c), name))
	n := len(data) - crc32.Size
	if err != nil || n < 0 || crc32.ChecksumIEEE(data[:n]) != binary.BigEndian.Uint32(data[n:]) {
		return record, false
	}
	var decoded T
	if gob.NewDecoder(bytes.NewReader(data[:n])).Decode(&decoded) != nil {
		return record, false
	}
	return decoded, true
}

// save does not wait for the disk. The checksum catches what a crash leaves.
func save[T reading | memory](c cache, name string, record T) error {
	var buf bytes.Buffer
	if err := errors.Join(gob.NewEncoder(&buf).Encode(record), os.MkdirAll(string(c), 0o700)); err != nil {
		return err
	}
	name = filepath.Join(string(c), name)
	if err := os.WriteFile(name+".part", binary.BigEndian.AppendUint32(buf.Bytes(), crc32.ChecksumIEEE(buf.Bytes())), 0o600); err != nil {
		return err
	}
	return os.Rename(name+".part", name)
}

func (c cache) remove(name string) {
	_ = os.Remove(filepath.Join(string(c), name)) // one left behind does no harm
}

// prune removes the records that are not wanted.
func (c cache) prune(wanted map[string]bool) {
	list, _ := os.ReadDir(string(c)) // there is no folder at first
	for _, entry := range list {
		if !wanted[entry.Name()] && entry.Name() != memoryName {
			c.remove(entry.Name())
		}
	}
}
