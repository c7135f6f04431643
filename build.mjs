// Builds the package: the types, CommonJS for Node, and two trees of ES modules for bundlers.
// With --for-tests it builds only the CommonJS, which is all that tests load, and checks no types.

import { buildSync } from 'esbuild'
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { posix } from 'node:path'
import ts from 'typescript'

const require = createRequire(import.meta.url)
const { dirname, join } = posix

const compiled = 'build/commonjs'
const entries = ['index', 'opentelemetry']

const write = (path, text) => {
  mkdirSync(dirname(path), { recursive: true })
  writeFileSync(path, text)
}

/** Joins a module that tsc has compiled, and all that it leads to, into one file. */
const joinCommonJs = (name, outfile) =>
  buildSync({
    entryPoints: [`${compiled}/${name}.js`],
    outfile,
    bundle: true,
    platform: 'node',
    packages: 'external',
  })

/** Why an ES module cannot have this node, if it names a module in a way that is not rewritten. */
const importProblem = (node) => {
  if (ts.isImportDeclaration(node) && !node.importClause)
    return 'a bundler would drop it, as these modules are marked as free of side effects'
  const callee = ts.isCallExpression(node) && node.expression.getText()
  if (callee === 'import' || callee === 'require' || ts.isImportEqualsDeclaration(node))
    return 'only the path of a static import or export is rewritten'
  return undefined
}

const checkImports = (node) => {
  const problem = importProblem(node)
  if (problem)
    throw new Error(`${node.getSourceFile().fileName}: cannot build ${node.getText()}: ${problem}`)
  ts.forEachChild(node, checkImports)
}

/** The JavaScript of one module, with the path of each import and export rewritten. */
const toModule = (fileName, rewrite) => {
  const check = () => (file) => (checkImports(file), file)
  const rewritePaths = (context) => (file) => {
    const rewriteIn = (statement) => (node) =>
      node === statement.moduleSpecifier
        ? ts.factory.createStringLiteral(rewrite(node.text), true)
        : node
    return ts.visitEachChild(
      file,
      (statement) =>
        statement.moduleSpecifier
          ? ts.visitEachChild(statement, rewriteIn(statement), context)
          : statement,
      context,
    )
  }
  return ts.transpileModule(readFileSync(fileName, 'utf8'), {
    fileName,
    compilerOptions: { module: 'es2022', target: 'es2023' },
    transformers: { before: [check], after: [rewritePaths] },
  }).outputText
}

/**
 * Writes each module that an entry point leads to. `name + suffix` stands in for a module that has
 * such a variant. Those in `commonJs` call `require`, and so cannot be ES modules.
 */
const writeModules = (folder, { suffix, fpTsFolder, commonJs }) => {
  const modules = new Set(entries)
  for (const name of modules) {
    const rewrite = (specifier) => {
      if (specifier.startsWith('fp-ts/')) return `${specifier.replace('/', `/${fpTsFolder}/`)}.js`
      if (!specifier.startsWith('.')) return specifier
      const other = join(dirname(name), specifier)
      if (commonJs.includes(other)) return `${specifier}.cjs`
      modules.add(other)
      return `${specifier}.js`
    }
    const source = [`src/${name}${suffix}.ts`, `src/${name}.ts`].find(existsSync)
    write(`${folder}/${name}.js`, toModule(source, rewrite))
  }
  for (const name of commonJs) joinCommonJs(name, `${folder}/${name}.cjs`)
  write(`${folder}/package.json`, JSON.stringify({ type: 'module', sideEffects: false }))
}

/** Node spends more time finding many small files than running them, so an entry point is one file. */
const writeEntry = (name, joined) => {
  joinCommonJs(name, `dist/${joined}`)
  const names = Object.getOwnPropertyNames(require(`./dist/${joined}`))
  write(
    `dist/${name}.js`,
    `module.exports = require('./${joined}')
// Node reads the names for an \`import\` from this line, which never runs.
0 && (module.exports = { ${names.join(', ')} })
`,
  )
}

const writeCommonJs = (...flags) => {
  const tsc = [require.resolve('typescript/bin/tsc'), '--outDir', compiled, ...flags]
  execFileSync(process.execPath, tsc, { stdio: 'inherit' })
  writeEntry('index', 'interpreter.js')
  writeEntry('opentelemetry', 'tracer.js')
  // It only sets a switch, and needs no platform.
  joinCommonJs('via-fetch', 'dist/via-fetch.js')
}

if (process.argv.includes('--for-tests')) {
  writeCommonJs('--noCheck', '--noResolve', '--declaration', 'false')
} else {
  for (const folder of ['dist', compiled]) rmSync(folder, { recursive: true, force: true })
  writeModules('dist/web', { suffix: '.web', fpTsFolder: 'es6', commonJs: [] })
  writeCommonJs('--declarationDir', 'dist')
  // Node can load fp-ts/lib itself, so a server's bundle may leave fp-ts out.
  writeModules('dist/module', { suffix: '', fpTsFolder: 'lib', commonJs: ['shared/packages'] })
  for (const name of entries) write(`dist/web/${name}.d.ts`, `export * from '../${name}.js'\n`)
  // The entry point for types has no values.
  write('dist/api/types.js', '')
}
