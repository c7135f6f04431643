// When a compressed body stops short of its Content-Length, Firefox ends it as if it were whole.
// Only Resource Timing tells how many bytes came.

interface Timing {
  readonly name: string
  readonly encodedBodySize: number
}

interface Observer {
  observe(options: { readonly type: 'resource' }): void
  takeRecords(): Timing[]
  disconnect(): void
}

declare const navigator: { readonly userAgent: string }
declare const PerformanceObserver: new (
  take: (list: { getEntries(): Timing[] }) => void,
) => Observer

/** What it gives stops the watch, and tells whether fewer bytes came than `length`. */
export const watchLength = (url: string, length: number): (() => boolean) | undefined => {
  if (!length || !navigator.userAgent.includes('Firefox')) return undefined
  const sizes: number[] = []
  const note = (timings: Timing[]): void =>
    timings.forEach(({ name, encodedBodySize }) => name === url && sizes.push(encodedBodySize))
  const observer = new PerformanceObserver((list) => note(list.getEntries()))
  observer.observe({ type: 'resource' })
  return () => {
    note(observer.takeRecords())
    observer.disconnect()
    // Any of them may be of another call for the same URL. A size that is hidden is 0.
    return sizes.length > 0 && sizes.every((size) => size > 0 && size < length)
  }
}
