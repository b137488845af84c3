// @ts-check
// Measures the page in each frame of the host page, and leaves the result there as JSON.

/** @param {string} colour @returns {number[]} */
const channels = (colour) => (colour.match(/[\d.]+/g) ?? []).map(Number);

/** The relative luminance of the Web Content Accessibility Guidelines. @param {string} colour @returns {number} */
function luminance(colour) {
  const [red, green, blue] = channels(colour).map((value) => {
    const part = value / 255;
    return part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/** @param {Element} element @returns {string} */
function background(element) {
  const colour = getComputedStyle(element).backgroundColor;
  return channels(colour)[3] === 0 && element.parentElement ? background(element.parentElement) : colour;
}

/** @param {Element} element @returns {number} */
function contrast(element) {
  const style = getComputedStyle(element);
  const levels = [element.closest("svg") ? style.fill : style.color, background(element)].map(luminance);
  return (Math.max(...levels) + 0.05) / (Math.min(...levels) + 0.05);
}

/** @param {DOMRect} a @param {DOMRect} b @returns {boolean} */
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** @param {Document} page @returns {object} */
function measure(page) {
  /** @param {string} selector @returns {Element[]} */
  const all = (selector) => [...page.querySelectorAll(selector)];
  /** @param {string} selector @returns {DOMRect[]} */
  const boxes = (selector) => all(selector).map((element) => element.getBoundingClientRect());
  /** @param {Element} element @returns {boolean} */
  const hasText = (element) => [...element.childNodes].some((node) => node.nodeType === 3 && node.textContent?.trim());
  const [labels, [plot]] = [boxes("svg text"), boxes("svg")];
  return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    outline_overflow: Math.max(0, ...all(".outline").map((outline) => outline.scrollWidth - outline.clientWidth)),
    brightness: luminance(background(page.body)),
    least_contrast: Math.min(...all("body *").filter(hasText).map(contrast)),
    threads: boxes(".thread").map(({ left, top }) => ({ left, top })),
    lanes: new Set(boxes("td.step").map((cell) => Math.round(cell.left))).size,
    labels: labels.length,
    crowded_labels: labels.filter((label) => labels.some((other) => other !== label && overlap(label, other))).length,
    cut_labels: labels.filter((label) => label.left < plot.left || label.right > plot.right).length,
    tags: [...new Set(all("*").map((element) => element.localName))],
    loaded: page.defaultView?.performance.getEntriesByType("resource").length,
    text: page.body.innerText,
  };
}

addEventListener("load", () => {
  const pages = [...document.querySelectorAll("iframe")].map((frame) => frame.contentDocument);
  document.body.textContent = encodeURIComponent(JSON.stringify(pages.map((page) => page && measure(page))));
});
