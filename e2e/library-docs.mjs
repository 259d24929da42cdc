// The library's public items, as read from the pages that `cargo doc` writes.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { repository } from './support.mjs';

const MODULES = ['fate', 'fuel'].flatMap((machine) => ['bytecode', 'vm', 'chain'].map((layer) => `${machine}::${layer}`));
const ITEM_LINK = /<li><a href="([\w/]+\.\w+\.html)">([\w:]+)</g;
/** The items of `twinvm` itself that no crate in `MODULES` documents. */
const OWN_ITEM = /^(\w+|(\w+::)?(project|node)::\w+)$/;
/** These belong to `dashu-int`, so only their names are ours. */
const FOREIGN_TYPES = ['IBig', 'UBig'];

/** A type that derefs to another shows that one's methods, which are not ours either. */
const DEREF_METHODS = /id="deref-methods.*?(?=id="trait-implementations")/s;

/** Builds the docs, and gives a function that reads one of their pages. */
export function buildDocs(root = repository) {
  const env = { ...process.env, RUSTDOCFLAGS: '-D warnings' };
  execFileSync('cargo', ['doc', '--workspace', '--no-deps', '--locked', '--quiet'], { cwd: root, env });
  const docs = join(process.env.CARGO_TARGET_DIR ?? join(root, 'target'), 'doc');
  return (...path) => readFileSync(join(docs, ...path), 'utf8').replace(DEREF_METHODS, '');
}

/** The full name and the page of each public item. */
export function* itemPages(page) {
  for (const module of [...MODULES, 'inspect']) {
    const folder = `twinvm_${module.replace('::', '_')}`;
    for (const [, file, name] of page(folder, 'all.html').matchAll(ITEM_LINK)) {
      yield [`twinvm::${module}::${name}`, FOREIGN_TYPES.includes(name) ? '' : page(folder, file)];
    }
  }
  for (const [, file, name] of page('twinvm', 'all.html').matchAll(ITEM_LINK)) {
    if (OWN_ITEM.test(name)) yield [`twinvm::${name}`, page('twinvm', file)];
  }
}
