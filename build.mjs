// Builds the package: CommonJS and the types by tsc, then two trees of ES modules for bundlers.

import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { posix } from 'node:path'
import ts from 'typescript'

const { dirname, join, relative } = posix

const write = (path, text) => {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

const transpile = (path) => {
  const compilerOptions = { module: 'es2022', target: 'es2023' }
  return ts.transpileModule(readFileSync(path, 'utf8'), { compilerOptions }).outputText
}

/** A bundler takes in a module whenever it is required, so a deferred `require` may as well be an import. */
const hoistRequires = (code) => {
  const imports = []
  const rest = code.replace(/\brequire\(('\.[^']+')\)/g, (_, specifier) => {
    const name = `deferred${imports.length}`
    imports.push(`import * as ${name} from ${specifier};\n`)
    return name
  })
  return imports.join('') + rest
}

/**
 * Writes each module that the entry point leads to. `name + suffix` stands in for a module that has
 * such a variant. The modules in `commonJs` are shared with the CommonJS build.
 */
const writeTree = (folder, { suffix, fpTsFolder, commonJs }) => {
  const modules = new Set(['index'])
  for (const name of modules) {
    const rewrite = (specifier) => {
      if (specifier.startsWith('fp-ts/')) return `${specifier.replace('/', `/${fpTsFolder}/`)}.js`
      if (!specifier.startsWith('.')) return specifier
      const other = join(dirname(name), specifier)
      if (commonJs.includes(other))
        return `${relative(dirname(join(folder, name)), `dist/${other}`)}.js`
      modules.add(other)
      return `${specifier}.js`
    }
    const source = [`src/${name}${suffix}.ts`, `src/${name}.ts`].find(existsSync)
    const code = hoistRequires(transpile(source)).replace(
      /^((?:import|export) .* from )'([^']+)'/gm,
      (_, lead, specifier) => `${lead}'${rewrite(specifier)}'`,
    )
    write(`${folder}/${name}.js`, code)
  }
  write(`${folder}/package.json`, JSON.stringify({ type: 'module', sideEffects: false }))
}

rmSync('dist', { recursive: true, force: true })
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
execFileSync(process.execPath, [tsc], { stdio: 'inherit' })

writeTree('dist/web', { suffix: '.web', fpTsFolder: 'es6', commonJs: [] })
// Node can load fp-ts/lib itself, so a server's bundle may leave fp-ts out.
writeTree('dist/module', { suffix: '', fpTsFolder: 'lib', commonJs: ['shared/packages'] })
write('dist/web/index.d.ts', "export * from '../index.js'\n")
