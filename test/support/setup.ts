import { closeAll } from './cleanup'

// The machine's own proxy must not decide where a test's requests go.
for (const name of Object.keys(process.env)) {
  if (/^(?:https?|all|no)_proxy$/i.test(name)) Reflect.deleteProperty(process.env, name)
}

afterEach(closeAll)
