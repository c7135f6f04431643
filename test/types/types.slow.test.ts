import { runTool } from '../support/command'

// Jest only strips types. This checks the other files in this folder, and all tests with them.
test('types are inferred and enforced as the files in this folder say', async () => {
  expect(await runTool(['tsc', '-p', 'test'])).toBe('')
}, 180_000)
