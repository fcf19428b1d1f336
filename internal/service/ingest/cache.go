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
// file, and only saves reading it again. What cannot be loaded is made anew.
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
	data, _ := os.ReadFile(filepath.Join(string(c), name)) // what cannot be read cannot be decoded
	return decode[T](data)
}

func decode[T reading | memory](data []byte) (record T, ok bool) {
	n := len(data) - crc32.Size
	if n < 0 || crc32.ChecksumIEEE(data[:n]) != binary.BigEndian.Uint32(data[n:]) {
		return record, false
	}
	var decoded T
	if gob.NewDecoder(bytes.NewReader(data[:n])).Decode(&decoded) != nil {
		return record, false
	}
	return decoded, true
}

func encode[T reading | memory](record T) ([]byte, error) {
	var buf bytes.Buffer
	err := gob.NewEncoder(&buf).Encode(record)
	return binary.BigEndian.AppendUint32(buf.Bytes(), crc32.ChecksumIEEE(buf.Bytes())), err
}

// save does not wait for the disk. The checksum catches what a crash leaves.
func (c cache) save(name string, record reading) error {
	data, err := encode(record)
	if err := errors.Join(err, os.MkdirAll(string(c), 0o700)); err != nil {
		return err
	}
	name = filepath.Join(string(c), name)
	if err := os.WriteFile(name+".part", data, 0o600); err != nil {
		return err
	}
	return os.Rename(name+".part", name)
}

func (c cache) remove(name string) {
	_ = os.Remove(filepath.Join(string(c), name)) // one left behind does no harm
}

// prune removes the records of all other files.
func (c cache) prune(files []*file) {
	wanted := map[string]bool{memoryName: true}
	for _, f := range files {
		wanted[f.record] = true
	}
	list, _ := os.ReadDir(string(c)) // there is no folder at first
	for _, entry := range list {
		if !wanted[entry.Name()] {
			c.remove(entry.Name())
		}
	}
}
