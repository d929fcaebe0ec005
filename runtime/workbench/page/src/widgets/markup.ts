// Rebuilds samc's SVG and MathML from a list of harmless elements and attributes. samc escapes a
// model's text, and this keeps it text even if that should ever fail.

const SVG = "http://www.w3.org/2000/svg";
const MATHML = "http://www.w3.org/1998/Math/MathML";
const listed = (names: string) => new Set(names.trim().split(/\s+/));

const SVG_ELEMENTS = listed("svg g path polygon polyline ellipse text tspan");
const MATHML_ELEMENTS = listed(`math mrow mi mn mo mtext mspace msub msup msubsup mfrac msqrt mroot
  mtable mtr mtd munder mover munderover mstyle`);
const ATTRIBUTES = listed(`id class viewBox transform d points x y dx dy cx cy rx ry fill stroke
  stroke-width stroke-dasharray text-anchor baseline-shift font-family font-size font-style
  font-weight xml:space display displaystyle mathvariant stretchy form lspace rspace width columnalign`);

function rebuilt(node: Node, namespace: string, elements: Set<string>): Node[] {
  if (node instanceof Text) return [document.createTextNode(node.data)];
  if (!(node instanceof Element) || !elements.has(node.localName)) return [];
  const copy = document.createElementNS(namespace, node.localName);
  for (const attribute of node.attributes) {
    if (ATTRIBUTES.has(attribute.name)) copy.setAttributeNode(attribute.cloneNode() as Attr);
  }
  for (const child of node.childNodes) copy.append(...rebuilt(child, namespace, elements));
  return [copy];
}

function root(markup: string): Element {
  return new DOMParser().parseFromString(markup, "application/xml").documentElement;
}

export function svgFrom(markup: string): SVGSVGElement | undefined {
  return rebuilt(root(markup), SVG, SVG_ELEMENTS)[0] as SVGSVGElement | undefined;
}

export function mathFrom(markup: string): Node[] {
  return rebuilt(root(markup), MATHML, MATHML_ELEMENTS);
}
