package gmsh

// count2 reads the count that begins a section of format 2, which is always text.
func (r *reader) count2(values int, what string) int {
	n := r.count(r.int(), values, what)
	if r.binary {
		r.restOfLine()
	}
	r.order = r.byteOrder
	return n
}

// nodes2 reads records "tag x y z", with "dimension entity u v" if parametric.
func (r *reader) nodes2(parametric bool) {
	start := r.last
	tags, points := r.nodes.add(r.count2(4, "nodes"))
	r.each(r.ctx, len(tags), func(c *cursor, lo, hi int) {
		for k := lo; k < hi; k++ {
			c.beginRecord()
			tags[k], points[k] = c.int(), c.point()
			if parametric {
				dimension, _ := c.int(), c.int()
				if dimension < 3 {
					c.skipFloats(int(dimension))
				}
			}
			c.endRecord()
		}
	})
	r.indexNodes(start)
}

// elements2 reads records "tag type count labels… nodes…". In a binary file, type
// and count stand once before a run of records.
func (r *reader) elements2() {
	elements := r.addElements(r.count2(4, "elements"))
	if !r.binary {
		r.each(r.ctx, len(elements), func(c *cursor, lo, hi int) {
			var values [16]int32
			for k := lo; k < hi; k++ {
				e := &elements[k]
				c.beginRecord()
				if e.at = c.at; r.quickElement(c, e, &values) {
					continue
				}
				c.int()
				e.shape = c.shape()
				r.element2(c, e, c.count(c.int(), 1, "tags"))
			}
		})
		return
	}
	for len(elements) > 0 && r.err == nil {
		shape, n := r.shape(), r.int()
		if n < 0 || n > int64(len(elements)) {
			r.fail("a run of %d elements does not fit the %d that remain", n, len(elements))
			return
		}
		labels := r.count(r.int(), 1, "tags")
		for k := range elements[:n] {
			e := &elements[k]
			e.at, e.shape = r.at, shape
			if r.int(); r.err != nil {
				return
			}
			r.element2(&r.cursor, e, labels)
		}
		elements = elements[n:]
	}
}

// element2 reads the labels (physical group, entity, partitions) and nodes of e.
func (r *reader) element2(c *cursor, e *element, labels int) {
	for k := 0; k < labels && c.err == nil; k++ {
		switch tag := c.tag(); k {
		case 0:
			e.group = tag
		case 1:
			e.entity = tag
		}
	}
	r.corners(c, e)
}
