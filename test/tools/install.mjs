// Copies the built package in beside the tools. A link would give it another copy of
// @opentelemetry/api than the SDK has.

import { cpSync } from 'node:fs'

for (const name of ['package.json', 'dist']) {
  const to = new URL(`node_modules/fp-useragent/${name}`, import.meta.url)
  cpSync(new URL(`../../${name}`, import.meta.url), to, { recursive: true })
}
