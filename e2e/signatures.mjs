// What a program can rely on in an item of the library: its declaration, the types of its members,
// the traits that it implements, and whether it may grow.
import { itemPages } from './library-docs.mjs';

const ENTITIES = { lt: '<', gt: '>', amp: '&', quot: '"', '#39': "'", nbsp: ' ' };
const IMPLEMENTATIONS = /id="(?:trait-implementations|synthetic-implementations)"/;
const OF_OTHER_TYPES = /id="(?:blanket-implementations|implementors|foreign-impls)"/;
/** Traits that no program can name on stable Rust. */
const UNSTABLE_TRAIT = /\b(Freeze|UnsafeUnpin|StructuralPartialEq)\b/;

function plainText(html) {
  const text = html.replace(/<a href="#" class="tooltip".*?<\/a>|<summary.*?<\/summary>/gs, '').replace(/<div|<\/div>/g, ' $&');
  const decoded = text.replace(/<[^>]*>/g, '').replace(/&(#?\w+);/g, (_, name) => ENTITIES[name]);
  return decoded.replace(/\s+/g, ' ').replace(/\( /g, '(').replace(/,? \)/g, ')').replace(/[,;]? ?$/, '').trim();
}

/** A caller never writes a parameter's name, so it may change. */
const withoutNames = (text) => (/\bfn /.test(text) ? text.replace(/(?<=[(,] ?)\w+: /g, '') : text);

const matches = (html, pattern) => [...html.matchAll(pattern)].map(([, inner]) => withoutNames(plainText(inner)));

function declarationOf(html) {
  const [whole = ''] = matches(html, /<pre class="rust item-decl">(.*?)<\/pre>/gs);
  // A program may match or build these by listing every member, so that a new member would break it.
  const isClosed = /^pub (enum|struct)/.test(whole) && !/private fields|some variants omitted/.test(whole);
  const required = matches(html, /<section id="tymethod\.(\w+)"/g);
  if (/^pub trait/.test(whole)) return `${whole.split(' {')[0]}, which requires [${required.sort().join(', ')}]`;
  return isClosed ? whole.replace(/ = [^,}]*\w/g, '') : whole.split(/ \{|\(\/\* private fields \*\/\)$/)[0];
}

function signaturesOf(page) {
  const [html] = page.split(OF_OTHER_TYPES);
  const [own, ...rest] = html.split(IMPLEMENTATIONS);
  const members = [
    ...matches(own, /<h4 class="code-header">(.*?)<\/h4>/gs).map((text) => text.replace(/^pub /, '').replace(/^(const \w+: .*?) = .*/, '$1')),
    ...matches(own, /<section id="variant\.\w+".*?<h3 class="code-header">(.*?)<\/h3>/gs).map((text) => text.replace(/ = .*/, '')),
    ...matches(own, /<span id="structfield\.\w+".*?<code>(.*?)<\/code>/gs),
  ];
  const traits = matches(rest.join(''), /<h3 class="code-header">impl(.*?)<\/h3>/gs)
    .map((text) => text.replace(/ where .*/, '').replace(/^<.*?> (?=[!\w])/, ''))
    .filter((text) => !text.startsWith('!') && !UNSTABLE_TRAIT.test(text));
  return [declarationOf(html), ...members, ...traits.map((text) => `impl ${text}`)];
}

/** One entry for each signature, which starts with its item's name and a tab. */
export function* signatures(page) {
  for (const [owner, html] of itemPages(page)) {
    if (html === '') continue;
    const itself = new RegExp(` for ${owner.split('::').pop()}(<['\\w, ]*>)?$`);
    yield* signaturesOf(html).map((text) => `${owner}\t${text.replace(itself, '')}`);
  }
}

export function parseSignatures(text) {
  const items = [...text.matchAll(/^(\S+)\n((?: .*\n)*)/gm)];
  const listed = (line) => (line.startsWith('impl ') ? line.slice('impl '.length).split('; ').map((name) => `impl ${name}`) : [line]);
  return items.flatMap(([, owner, lines]) => lines.trim().split(/\n +/).flatMap(listed).map((line) => `${owner}\t${line}`));
}

export function formatSignatures(entries) {
  const items = new Map();
  for (const [owner, text] of [...entries].sort().map((entry) => entry.split('\t'))) {
    if (!items.has(owner)) items.set(owner, { lines: [], traits: [] });
    if (text.startsWith('impl ')) items.get(owner).traits.push(text.slice('impl '.length));
    else items.get(owner).lines.push(text);
  }
  const linesOf = ({ lines, traits }) => (traits.length > 0 ? [...lines, `impl ${traits.join('; ')}`] : lines);
  return [...items].map(([owner, item]) => `${owner}\n${linesOf(item).map((line) => `  ${line}\n`).join('')}`).join('');
}
