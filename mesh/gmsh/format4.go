package gmsh

import "slices"

// entities reads the physical groups of each point, curve, surface and volume.
func (r *reader) entities(partitioned bool) {
	r.order = r.byteOrder
	if partitioned {
		if r.layout == format40 {
			r.int()
		} else {
			r.size()
		}
		for range r.count(r.size(), 2, "ghost entities") {
			r.int()
			r.int()
		}
	}
	var counts [4]int
	for d := range counts {
		counts[d] = r.count(r.size(), 5, "entities")
	}
	for d, n := range counts {
		for k := 0; k < n && r.err == nil; k++ {
			entity, parent := label{d, r.tag()}, int64(d)
			if partitioned {
				parent, _ = r.int(), r.int()
				r.tagList()
			}
			if r.skipFloats(3); d > 0 || r.layout == format40 {
				r.skipFloats(3)
			}
			// A border between partitions repeats the groups of the surface it cuts.
			if groups := r.tagList(); parent == int64(d) {
				slices.Sort(groups)
				r.physical[entity] = slices.Compact(groups)
			}
			if d > 0 {
				r.tagList()
			}
		}
	}
}

func (r *reader) tagList() []int32 {
	tags := make([]int32, r.count(r.size(), 1, "tags"))
	for k := range tags {
		tags[k] = r.tag()
	}
	return tags
}

// blocks reads a section of nodes or elements. It tells prepare their total, and
// calls block after the entity that heads each block; block returns its count.
func (r *reader) blocks(values int, what string, prepare func(total int), block func(entity label) int) {
	r.order = r.byteOrder
	blocks := r.count(r.size(), 4, "blocks")
	total := r.count(r.size(), values, what)
	header := r.last
	if r.layout == format41 {
		r.size() // the least and the greatest tag
		r.size()
	}
	prepare(total)
	found := 0
	for k := 0; k < blocks && r.err == nil; k++ {
		dimension, tag := r.tag(), r.tag()
		if r.layout == format40 {
			dimension, tag = tag, dimension
		}
		if dimension > 3 {
			r.fail("a block has the dimension %d", dimension)
		}
		found += block(label{int(dimension), tag})
	}
	if found != total {
		r.last = header
		r.fail("%d %s are declared, but the blocks hold %d", total, what, found)
	}
}

// nodes4 reads blocks of records "tag x y z". Format 4.1 lists the tags first.
func (r *reader) nodes4() {
	start := r.last
	r.blocks(4, "nodes", func(total int) {
		r.nodes.tags, r.nodes.points = reserve(r.nodes.tags, total), reserve(r.nodes.points, total)
	}, func(entity label) int {
		parameters := 0
		if r.int() != 0 {
			parameters = entity.dimension
		}
		tags, points := r.nodes.add(r.count(r.size(), 4, "nodes"))
		if r.layout == format41 {
			r.each(r.ctx, len(tags), func(c *cursor, lo, hi int) {
				for k := lo; k < hi; k++ {
					tags[k] = c.size()
				}
			})
		}
		r.each(r.ctx, len(tags), func(c *cursor, lo, hi int) {
			for k := lo; k < hi; k++ {
				if c.beginRecord(); r.layout == format40 {
					tags[k] = c.int()
				}
				points[k] = c.point()
				c.skipFloats(parameters)
				c.endRecord()
			}
		})
		return len(tags)
	})
	r.indexNodes(start)
}

// elements4 reads blocks of records "tag nodes…".
func (r *reader) elements4() {
	r.blocks(2, "elements", func(total int) { r.elements = reserve(r.elements, total) }, func(entity label) int {
		from := origin{entity: entity.tag, shape: r.shape()}
		elements := r.addElements(r.count(r.size(), 1+int(from.nodes), "elements"))
		r.each(r.ctx, len(elements), func(c *cursor, lo, hi int) {
			var values [16]int32
			for k := lo; k < hi; k++ {
				e := &elements[k]
				c.beginRecord()
				if e.at, e.origin = c.at, from; c.order != nil || !r.quickElement(c, e, &values) {
					r.number(c)
					r.corners(c, e)
				}
			}
		})
		return len(elements)
	})
}
