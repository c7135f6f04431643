import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { version } from '../../src/shared/version'

test('the version in the User-Agent is that of the package', () => {
  expect(version).toBe(
    JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')).version,
  )
})
