package gmsh

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/femsolve/femsolve/internal/textfile"
)

// A reader collects the sections of a file.
type reader struct {
	cursor
	ctx     context.Context
	version string
	layout  layout
	binary  bool
	// byteOrder is nil for text. A section gives it to the cursor where its binary part begins.
	byteOrder binary.ByteOrder

	nodes    nodeTable
	elements []element
	names    map[label]string
	physical map[label][]int32 // the physical groups of each entity, in format 4
	notices  []string
}

// A layout is a family of format versions.
type layout int

const (
	format2 layout = iota + 1
	format40
	format41
)

// A label identifies a physical group or an entity: each dimension has its own tags.
type label struct {
	dimension int
	tag       int32
}

func (r *reader) notice(format string, args ...any) {
	r.notices = append(r.notices, fmt.Sprintf(format, args...))
}

func (r *reader) read(data []byte) (*File, *flaw) {
	if r.data, r.err = decode(data); r.err != nil {
		return nil, r.err
	}
	r.names, r.physical = map[label]string{}, map[label][]int32{}
	for r.skip(); r.at < len(r.data); r.skip() {
		// Like Gmsh, pass over text between sections.
		if word := r.word(); word[0] == '$' {
			r.section(string(word[1:]))
		} else {
			r.restOfLine()
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	m, err := r.build()
	if err != nil {
		return nil, err
	}
	return &File{Mesh: m, Version: r.version, Binary: r.binary, Notices: r.notices}, nil
}

// decode undoes what editors do to text, and says what a file is if it is no Gmsh mesh.
func decode(data []byte) ([]byte, *flaw) {
	for bytes.HasPrefix(data, []byte("\ufeff")) {
		data = data[3:]
	}
	head := data[:min(len(data), 1<<16)]
	if bytes.Contains(head, []byte("$MeshFormat")) {
		return data, nil
	}
	text, _, err := textfile.Decode(bytes.Clone(head))
	if err == nil && bytes.Contains(text, []byte("$MeshFormat")) {
		if text, _, err = textfile.Decode(bytes.Clone(data)); err != nil {
			return nil, flawf(-1, "%v", err)
		}
		return text, nil
	}
	head = bytes.TrimSpace(head)
	begins := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	hint := "it has no $MeshFormat section"
	switch {
	case len(head) == 0:
		hint = "it is empty"
	case begins("$NOD"):
		hint = "it has Gmsh's format 1; convert it with gmsh FILE -save -format msh41 -o NEW.msh"
	case begins("\x1f\x8b"), begins("PK\x03\x04"):
		hint = "it is compressed; unpack it first"
	case begins("version https://git-lfs"):
		hint = "it is a Git LFS pointer; fetch the file with git lfs pull"
	case begins("("):
		hint = "it looks like a Fluent mesh, which has the same extension"
	case bytes.Contains(head, []byte("Point(")), bytes.Contains(head, []byte("SetFactory(")):
		hint = "it looks like a geometry script; mesh it with gmsh -2 FILE"
	}
	return nil, flawf(-1, "not a Gmsh mesh of format 2 or 4: %s", hint)
}

// section reads from after $name to after $Endname.
func (r *reader) section(name string) {
	start, end := r.last, []byte("$End"+name)
	r.restOfLine()
	var body func()
	switch name {
	case "MeshFormat":
		body = r.meshFormat
	case "PhysicalNames":
		body = r.physicalNames
	case "Entities", "PartitionedEntities":
		body = func() { r.entities(name != "Entities") }
	case "Nodes", "ParametricNodes":
		body = r.nodes4
		if r.layout == format2 {
			body = func() { r.nodes2(name != "Nodes") }
		}
	case "Elements":
		body = r.elements4
		if r.layout == format2 {
			body = r.elements2
		}
	}
	if body != nil && r.layout == 0 && name != "MeshFormat" {
		r.fail("$%s comes before $MeshFormat", name)
		return
	}
	if body == nil {
		if k := bytes.Index(r.data[r.at:], end); k >= 0 {
			r.at += k + len(end)
		} else {
			r.last = start
			r.fail("the section %s has no end: the file is cut off or damaged", quote([]byte("$"+name)))
		}
		return
	}
	body()
	r.order, r.inLine = nil, false
	if word := r.word(); r.at == len(r.data) && len(word) < len(end) {
		r.fail(cutOff)
	} else if !bytes.Equal(word, end) {
		r.fail("expected %s, found %s: the section has more entries than it declares, or is damaged", end, quote(word))
	}
}

func (r *reader) meshFormat() {
	word := r.word()
	version, _ := strconv.ParseFloat(string(word), 64)
	switch {
	case 2 <= version && version < 3:
		r.layout = format2
	case version == 4:
		r.layout = format40
	case version == 4.1:
		r.layout = format41
	case r.at == len(r.data):
		r.fail(cutOff)
	default:
		r.fail("the format version is %s; save the mesh in format 4.1 or 2.2 (gmsh -format msh41)", quote(word))
	}
	r.version = fmt.Sprintf("%.1f", version)
	kind := r.int()
	if kind != 0 && kind != 1 {
		r.fail("the file type is %d, not 0 (text) or 1 (binary)", kind)
	}
	size := r.int()
	r.restOfLine()
	if r.binary, r.byteOrder = kind == 1, nil; !r.binary {
		return
	}
	// The size is that of a count in format 4.1, and that of a float before.
	if r.wide = size == 8; !r.wide && (size != 4 || r.layout != format41) {
		r.fail("a binary file with a data size of %d is not supported", size)
	}
	r.order = binary.LittleEndian
	switch r.int() {
	case 1:
	case 1 << 24:
		r.order = binary.BigEndian
	default:
		r.fail("the file says that it is binary, but its byte-order mark is damaged")
	}
	r.byteOrder = r.order
}

// physicalNames is text even in a binary file.
func (r *reader) physicalNames() {
	for range r.count(r.int(), 2, "names") {
		r.beginRecord()
		first := r.tag()
		dimensions, tag := []int{1, 2}, first // format 2.0 may give no dimension
		if r.skip(); !bytes.HasPrefix(r.data[r.at:], []byte(`"`)) {
			dimensions, tag = []int{int(first)}, r.tag()
		}
		name, page := textfile.FromCodePage(bytes.Clone(r.restOfLine()))
		r.inLine = false
		if r.err != nil {
			return
		}
		if len(name) >= 2 && name[0] == '"' && name[len(name)-1] == '"' {
			name = name[1 : len(name)-1]
		}
		if page != 0 {
			r.notice("the name %q is not in UTF-8, and was read as Windows-1252", name)
		}
		for _, d := range dimensions {
			r.names[label{d, tag}] = string(name)
		}
	}
}

// tag reads the number of a group or an entity. Its sign is only an orientation.
func (c *cursor) tag() int32 {
	tag := c.int()
	if tag >= 1<<31 || tag <= -1<<31 {
		c.fail("the tag %d is too large", tag)
	}
	return int32(max(tag, -tag))
}
