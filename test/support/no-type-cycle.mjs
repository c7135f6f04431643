// An ESLint rule against import cycles that run through types, which import-x/no-cycle passes over.

import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import ts from 'typescript'

const fileOf = (importer, specifier) => resolve(dirname(importer), `${specifier}.ts`)

const known = new Map()

const importsOf = (file) => {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : ''
  if (known.get(file)?.text !== text) {
    const names = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName)
    const files = names.filter((name) => name.startsWith('.')).map((name) => fileOf(file, name))
    known.set(file, { text, files })
  }
  return known.get(file).files
}

/** The files on a way from one file to another, if there is one. */
const pathBetween = (from, to, seen) => {
  if (from === to) return [to]
  if (seen.has(from)) return undefined
  seen.add(from)
  for (const next of importsOf(from)) {
    const rest = pathBetween(next, to, seen)
    if (rest) return [from, ...rest]
  }
  return undefined
}

export const noTypeCycle = {
  create: ({ filename, report }) => {
    const seen = new Set()
    return {
      'ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration': ({ source }) => {
        if (!source?.value.startsWith('.')) return
        const files = pathBetween(fileOf(filename, source.value), filename, seen)
        const names = files?.map((file) => basename(file)).join(' > ')
        if (names) report({ node: source, message: `Import cycle: ${names}` })
      },
    }
  },
}
