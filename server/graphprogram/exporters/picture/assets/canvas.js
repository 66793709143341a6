// The drawing. Nodes and captions keep their size on screen at any zoom; a caption with no room waits for more.

const RADIUS = 7;
const LARGE = 1.7;
const CAPTION = { font: "12px system-ui, sans-serif", height: 13, gap: 2 };
const MOST_STRETCH = 2.4;
const LINKS_WITH_TYPES = 30;

class Canvas {
  dragged = false;

  constructor(picture, onSelect) {
    this.view = { x: 0, y: 0, scale: 1, stretch: 1 };
    this.ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: CAPTION.font });
    this.nodes = picture.nodes.map((node) => this.node(node, onSelect));
    this.links = picture.links.map((link) => ({
      link,
      ends: [this.nodes[link.source], this.nodes[link.target]],
      path: svg("path", { "marker-end": "url(#arrow)" }, svg("title", {}, link.type)),
      type: svg("text", { class: "type" }, link.type),
    }));
    const arrow = {
      id: "arrow",
      viewBox: "0 0 8 8",
      refX: 8,
      refY: 4,
      markerWidth: 7,
      markerHeight: 7,
      orient: "auto",
      markerUnits: "userSpaceOnUse",
    };
    this.element = svg(
      "svg",
      { class: "canvas", tabindex: 0, role: "group", "aria-label": "The graph. Arrow keys pan, + and - zoom, 0 fits." },
      svg("marker", arrow, svg("path", { d: "M0 0L8 4L0 8z" })),
      this.links.map(({ path, type }) => [path, type]),
      [false, true].map((large) => this.nodes.filter(({ size }) => size >= LARGE === large).map(({ group }) => group)),
    );
    this.listen();
    new ResizeObserver(() => this.fit()).observe(this.element);
  }

  node(node, onSelect) {
    const select = () => this.dragged || onSelect(node);
    const onkeydown = (event) => {
      if (!["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      onSelect(node);
    };
    const caption = svg("text", {}, node.caption);
    const attributes = { tabindex: 0, role: "button", "aria-label": node.label, onclick: select, onkeydown };
    const width = this.ruler.measureText(node.caption).width;
    const size = Number(asText(node.size)); // `parseJson` keeps a number such as 1.0 as it was written.
    return { node, caption, width, size, group: svg("g", attributes, svg("circle", { r: RADIUS }, svg("title", {}, node.label)), caption) };
  }

  // Each state is "absent", "present", "added" or "removed".
  show(nodeState, linkState, selected) {
    for (const each of this.nodes) {
      each.state = nodeState(each.node);
      each.selected = each.node === selected;
      each.group.setAttribute("class", `node group-${each.node.group} ${each.state}${each.selected ? " selected" : ""}`);
    }
    for (const each of this.links) {
      each.state = linkState(each.link);
      each.near = each.ends.some((end) => end.selected);
      each.path.setAttribute("class", `link ${each.state}${each.near ? " near" : ""}`);
    }
    this.draw();
  }

  fit() {
    const { width, height } = this.element.getBoundingClientRect();
    const shown = this.nodes.filter((each) => each.state !== "absent");
    if (!width || !shown.length) return;
    const span = (key) => [Math.min, Math.max].map((pick) => pick(...shown.map(({ node }) => node[key])));
    const [[left, right], [top, bottom]] = [span("x"), span("y")];
    const margin = Math.min(width / 4, Math.max(...shown.map((each) => each.width)) / 2 + 16);
    // The layout does not know the frame's shape, so each direction has its own scale.
    const [across, down] = [(width - 2 * margin) / (right - left || 1), (height - 100) / (bottom - top || 1)];
    const most = Math.min(1.6, MOST_STRETCH * Math.min(across, down));
    const [scale, vertical] = [Math.min(across, most), Math.min(down, most)];
    const [x, y] = [width / 2 - (scale * (left + right)) / 2, height / 2 + 10 - (vertical * (top + bottom)) / 2];
    this.view = { x, y, scale, stretch: vertical / scale };
    this.draw();
  }

  zoom(factor, x = this.element.clientWidth / 2, y = this.element.clientHeight / 2) {
    const { view } = this;
    const ratio = Math.min(8, Math.max(0.03, view.scale * factor)) / view.scale;
    this.view = { ...view, scale: view.scale * ratio, x: x - (x - view.x) * ratio, y: y - (y - view.y) * ratio };
    this.draw();
  }

  pan(dx, dy) {
    this.view = { ...this.view, x: this.view.x + dx, y: this.view.y + dy };
    this.draw();
  }

  listen() {
    const { element } = this;
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      const { left, top } = element.getBoundingClientRect();
      this.zoom(Math.exp(-event.deltaY / 400), event.clientX - left, event.clientY - top);
    });
    let last = null;
    element.addEventListener("pointerdown", (event) => ([last, this.dragged] = [event, false]));
    element.addEventListener("pointermove", (event) => {
      if (!last || !event.buttons || event.pointerId !== last.pointerId) return;
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (!this.dragged && Math.hypot(dx, dy) < 4) return;
      [last, this.dragged] = [event, true];
      this.pan(dx, dy);
    });
    const keys = {
      ArrowLeft: () => this.pan(60, 0),
      ArrowRight: () => this.pan(-60, 0),
      ArrowUp: () => this.pan(0, 60),
      ArrowDown: () => this.pan(0, -60),
      "+": () => this.zoom(1.3),
      "=": () => this.zoom(1.3),
      "-": () => this.zoom(1 / 1.3),
      0: () => this.fit(),
    };
    element.addEventListener("keydown", (event) => {
      if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      keys[event.key]();
    });
  }

  draw() {
    const { x, y, scale, stretch } = this.view;
    const shown = this.nodes.filter((each) => each.state !== "absent");
    const [taken, middle] = [[], this.element.clientWidth / 2];
    const claim = (x, y, width, height, from = 0) => {
      const free = !taken
        .slice(from)
        .some((box) => Math.abs(box.x - x) * 2 < box.width + width && Math.abs(box.y - y) * 2 < box.height + height);
      return free && Boolean(taken.push({ x, y, width, height }));
    };
    const radius = Math.max(3.5, Math.min(RADIUS, 14 * scale * Math.sqrt(stretch)));
    for (const each of shown) {
      [each.x, each.y] = [x + each.node.x * scale, y + each.node.y * scale * stretch];
      each.group.setAttribute("transform", `translate(${each.x} ${each.y})`);
      each.radius = radius * each.size;
      each.group.firstChild.setAttribute("r", each.radius);
      taken.push({ x: each.x, y: each.y, width: 2 * each.radius, height: 2 * each.radius });
    }
    for (const each of shown.sort((one, other) => other.selected - one.selected || other.size - one.size)) {
      const [aside, drop] = [each.width / 2 + 2, CAPTION.height / 2].map((half) => half + each.radius + CAPTION.gap);
      const beside = [aside, -aside].filter((dx) => Math.abs(each.x + dx - middle) + each.width / 2 < middle);
      const places = [[0, drop], [0, -drop], ...beside.map((dx) => [dx, 0])];
      // The largest nodes are the answer, so their captions may cover a smaller node.
      const tries = [0, ...(each.size >= LARGE ? [shown.length] : [])].flatMap((from) => places.map(([dx, dy]) => [dx, dy, from]));
      const place = tries.find(([dx, dy, from]) => claim(each.x + dx, each.y + dy, each.width + 4, CAPTION.height, from));
      const [dx, dy] = place ?? places[0];
      build(each.caption, { x: dx, y: dy + 4, class: place || each.selected ? "" : "crowded" }, [each.node.caption]);
    }
    const links = this.links.filter((each) => each.state !== "absent");
    this.element.classList.toggle("dense", links.length > 300);
    for (const each of this.links) each.type.classList.add("crowded");
    for (const each of links) {
      const [middleX, middleY] = this.bend(each);
      const wanted = each.near || links.length <= LINKS_WITH_TYPES;
      if (wanted && claim(middleX, middleY - 3, each.link.type.length * 6.4, 11)) {
        build(each.type, { x: middleX, y: middleY, class: "type" }, [each.link.type]);
      }
    }
  }

  // Bent, so that a link and its reverse stay apart. Gives the middle of the curve.
  bend({ ends: [start, end], path }) {
    const { radius } = end;
    if (start === end) {
      path.setAttribute("d", `M${start.x} ${start.y}c-30 -40 30 -40 ${radius} ${-radius}`);
      return [start.x, start.y - 34];
    }
    const [dx, dy] = [end.x - start.x, end.y - start.y];
    const [x, y] = [start.x + dx / 2 - dy * 0.08, start.y + dy / 2 + dx * 0.08];
    const short = (radius + 2) / (Math.hypot(end.x - x, end.y - y) || 1);
    path.setAttribute("d", `M${start.x} ${start.y}Q${x} ${y} ${end.x + (x - end.x) * short} ${end.y + (y - end.y) * short}`);
    return [x + dy * 0.04, y - dx * 0.04];
  }
}
