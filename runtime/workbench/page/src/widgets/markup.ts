// Strips samc's SVG and MathML down to a list of harmless elements and attributes. samc escapes a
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

// A parsed document runs and loads nothing, so it is cleaned before it joins the page.
function cleaned(markup: string, namespace: string, elements: Set<string>): Element | undefined {
  const parsed = new DOMParser().parseFromString(markup, "application/xml");
  for (const element of parsed.querySelectorAll("*")) {
    if (element.namespaceURI !== namespace || !elements.has(element.localName)) element.remove();
    for (const name of element.getAttributeNames()) {
      if (!ATTRIBUTES.has(name)) element.removeAttribute(name);
    }
  }
  return parsed.documentElement ?? undefined;
}

export function svgFrom(markup: string): SVGSVGElement | undefined {
  // Graphviz's comments, titles and line ends would make more than half of the nodes.
  const bare = markup.replace(/<!--.*?-->|<title>.*?<\/title>|(?<=>)\n/g, "");
  return cleaned(bare, SVG, SVG_ELEMENTS) as SVGSVGElement | undefined;
}

export function mathFrom(markup: string): Element | undefined {
  return cleaned(markup, MATHML, MATHML_ELEMENTS);
}
