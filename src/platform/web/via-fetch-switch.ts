// What the entry point `via-fetch` switches on. It is kept on the global object, so that it reaches
// each copy of the library, also one that a test runner has loaded anew.

const viaFetchKey = Symbol.for('fp-useragent/via-fetch')

const switches = globalThis as Record<symbol, unknown>

export const isViaFetch = (): boolean => switches[viaFetchKey] === true

export const turnOnViaFetch = (): void => {
  switches[viaFetchKey] = true
}
