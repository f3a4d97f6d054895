package vtk

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/pierrec/lz4/v4"

	"github.com/femsolve/femsolve/internal/mem"
	"github.com/femsolve/femsolve/internal/textfile"
)

// A document is the XML part of a VTU file, with the data that follow it.
type document struct {
	XMLName    xml.Name    `xml:"VTKFile"`
	Type       string      `xml:"type,attr"`
	ByteOrder  string      `xml:"byte_order,attr"`
	HeaderType string      `xml:"header_type,attr"`
	Compressor string      `xml:"compressor,attr"`
	FieldData  []dataArray `xml:"UnstructuredGrid>FieldData>DataArray"`
	Pieces     []piece     `xml:"UnstructuredGrid>Piece"`
	Appended   struct {
		Encoding string `xml:"encoding,attr"`
	} `xml:"AppendedData"`

	appended []byte
	order    binary.ByteOrder
}

type piece struct {
	NumberOfPoints int `xml:",attr"`
	NumberOfCells  int `xml:",attr"`

	PointData []dataArray `xml:"PointData>DataArray"`
	Points    dataArray   `xml:"Points>DataArray"`
	Cells     []dataArray `xml:"Cells>DataArray"`
}

type dataArray struct {
	Name       string `xml:"Name,attr"`
	Type       string `xml:"type,attr"`
	Components int    `xml:"NumberOfComponents,attr"`
	Format     string `xml:"format,attr"`
	Offset     uint64 `xml:"offset,attr"`
	Text       []byte `xml:",chardata"`
}

var errCutOff = errors.New("its data end early: the file is cut off or damaged")

func parseDocument(data []byte) (*document, error) {
	d := &document{order: binary.LittleEndian}
	if bytes.HasPrefix(data, []byte("# vtk DataFile")) {
		return nil, errors.New("this is a legacy VTK file; save it as VTU (XML unstructured grid)")
	}
	if bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff")) { // UTF-16, and so all text
		if text, _, err := textfile.Decode(bytes.Clone(data)); err == nil {
			data = text
		}
	}
	// Raw data are no XML, so the parser gets only what precedes them.
	if at := bytes.Index(data, []byte("<AppendedData")); at >= 0 {
		tag, rest, _ := bytes.Cut(data[at:], []byte(">"))
		if _, d.appended, _ = bytes.Cut(rest, []byte("_")); !bytes.HasSuffix(bytes.TrimRight(rest, " \t\r\n\x00\x1a"), []byte("</VTKFile>")) {
			return nil, errors.New("the file is cut off")
		}
		// Some programs write CRLF around raw data, but this one never does.
		if bytes.Contains(tag, []byte("raw")) && bytes.HasPrefix(rest, []byte("\r")) && bytes.Contains(data[:at], []byte(versionArray)) {
			return nil, errors.New("in a transfer as text, Windows line ends were added to its binary data; copy the file again, in binary mode")
		}
		data = fmt.Appendf(nil, "%s></AppendedData></VTKFile>", data[:at+len(tag)])
	} else {
		data = bytes.Clone(data)
	}
	data, _, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("this is no VTU file: %w", err)
	}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // it is UTF-8 by now
	if err := decoder.Decode(d); errors.Is(err, io.EOF) {
		return nil, errors.New("this is no VTU file")
	} else if err != nil {
		return nil, fmt.Errorf("this is no complete VTU file: %w", err)
	}
	if d.ByteOrder == "BigEndian" {
		d.order = binary.BigEndian
	}
	switch {
	case d.Type != "UnstructuredGrid":
		return nil, fmt.Errorf("the file holds %q data; save it as an unstructured grid", d.Type)
	case len(d.Pieces) != 1:
		return nil, fmt.Errorf("the file has %d pieces; save it as one", len(d.Pieces))
	}
	return d, nil
}

// decoders gives the width of each type, and its value from its bits.
var decoders = map[string]struct {
	width int
	value func(bits uint64) float64
}{
	"Float64": {8, math.Float64frombits},
	"Float32": {4, func(b uint64) float64 { return float64(math.Float32frombits(uint32(b))) }},
	"Int8":    {1, integer[int8]}, "UInt8": {1, integer[uint8]},
	"Int16": {2, integer[int16]}, "UInt16": {2, integer[uint16]},
	"Int32": {4, integer[int32]}, "UInt32": {4, integer[uint32]},
	"Int64": {8, integer[int64]}, "UInt64": {8, integer[uint64]},
}

func integer[T int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64](bits uint64) float64 {
	return float64(T(bits))
}

// unsigned reads the first width bytes of b.
func (d *document) unsigned(b []byte, width int) uint64 {
	switch width {
	case 1:
		return uint64(b[0])
	case 2:
		return uint64(d.order.Uint16(b))
	case 4:
		return uint64(d.order.Uint32(b))
	}
	return d.order.Uint64(b)
}

// decode returns the numbers of an array, each of which must be exact as a T.
func decode[T number](ctx context.Context, d *document, a dataArray) (values []T, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("array %q: %w", a.Name, err)
		}
	}()
	add := func(x float64) {
		if v := T(x); float64(v) == x || math.IsNaN(float64(v)) {
			values = append(values, v)
		} else {
			err = fmt.Errorf("the value %v is out of range", x)
		}
		if len(values)%batch == 0 && err == nil {
			err = ctx.Err()
		}
	}
	decoder, ok := decoders[a.Type]
	if !ok {
		return nil, fmt.Errorf("the type %q is not numeric", a.Type)
	}
	if a.Format == "ascii" || a.Format == "" {
		for word := range strings.FieldsSeq(string(a.Text)) {
			x, bad := strconv.ParseFloat(word, 64)
			if bad != nil && word != "-nan" {
				return nil, fmt.Errorf("%.30q is no number", word)
			} else if bad != nil {
				x = math.NaN()
			}
			if add(x); err != nil {
				return nil, err
			}
		}
		return values, nil
	}
	raw, err := d.payload(ctx, a)
	if err != nil {
		return nil, err
	}
	values = mem.Make[T](len(raw) / decoder.width)[:0]
	for ; len(raw) >= decoder.width && err == nil; raw = raw[decoder.width:] {
		add(decoder.value(d.unsigned(raw, decoder.width)))
	}
	return values, err
}

// payload returns the bytes of a binary array, without header and compression.
func (d *document) payload(ctx context.Context, a dataArray) ([]byte, error) {
	s := &stream{rest: bytes.Join(bytes.Fields(a.Text), nil), base64: true}
	if a.Format == "appended" {
		s = &stream{rest: d.appended[min(a.Offset, uint64(len(d.appended))):], base64: d.Appended.Encoding != "raw"}
	}
	width := 4
	if d.HeaderType == "UInt64" {
		width = 8
	}
	count := func() uint64 {
		if b := s.take(uint64(width)); s.err == nil {
			return d.unsigned(b, width)
		}
		return 0
	}
	if d.Compressor == "" {
		data := s.take(count())
		return data, s.err
	}
	blocks, full, last := count(), count(), count()
	var sizes []uint64
	for k := uint64(0); k < blocks && s.err == nil; k++ {
		sizes = append(sizes, count())
	}
	var data []byte
	for k, size := range sizes {
		if k == len(sizes)-1 && last != 0 {
			full = last
		}
		packed := s.take(size)
		if err := errors.Join(s.err, ctx.Err()); err != nil {
			return nil, err
		}
		if full > 1100*size { // more than either method can achieve
			return nil, errCutOff
		}
		data = append(data, make([]byte, full)...)
		if err := d.unpack(data[len(data)-int(full):], packed); err != nil {
			return nil, err
		}
	}
	return data, s.err
}

func (d *document) unpack(block, packed []byte) error {
	switch d.Compressor {
	case "vtkZLibDataCompressor":
		r, err := zlib.NewReader(bytes.NewReader(packed))
		if err == nil {
			_, err = io.ReadFull(r, block)
		}
		if err == nil {
			_, err = io.ReadFull(r, make([]byte, 1)) // reaches the checksum
			if err == io.EOF {
				return nil
			}
		}
	case "vtkLZ4DataCompressor":
		if n, err := lz4.UncompressBlock(packed, block); err == nil && n == len(block) {
			return nil
		}
	default:
		return fmt.Errorf("%q is not supported; save the file with zlib, LZ4 or no compression", d.Compressor)
	}
	return errors.New("its compressed data are damaged")
}

// A stream hands out bytes, from raw data or from base64. Writers differ on
// whether a header is encoded with its data or padded apart; both work.
type stream struct {
	rest, decoded []byte
	base64        bool
	err           error
}

func (s *stream) take(n uint64) (data []byte) {
	if s.err == nil && n > uint64(len(s.rest)+len(s.decoded)) {
		s.err = errCutOff
	}
	if s.err != nil {
		return nil
	}
	if !s.base64 {
		data, s.rest = s.rest[:n], s.rest[n:]
		return data
	}
	for len(s.decoded) < int(n) {
		text := s.rest[:min(len(s.rest), (int(n)-len(s.decoded)+2)/3*4)]
		if at := bytes.IndexByte(text, '='); at >= 0 {
			text = text[:min(len(text), at/4*4+4)]
		}
		var err error
		if s.decoded, err = base64.StdEncoding.AppendDecode(s.decoded, text); err != nil || len(text) == 0 {
			s.err = errCutOff
			return nil
		}
		s.rest = s.rest[len(text):]
	}
	data, s.decoded = s.decoded[:n], s.decoded[n:]
	return data
}
