// A persistent map from text to values: a hash trie of plain arrays. An update copies one short
// path and shares all the rest.

interface Leaf<A> {
  readonly key: string
  readonly value: A
  /** Another entry whose key has the very same hash. */
  readonly next: Leaf<A> | null
}

export type Trie<A> = null | Leaf<A> | ReadonlyArray<Trie<A>>

const bits = 4
const width = 1 << bits

const isBranch = <A>(trie: Trie<A>): trie is ReadonlyArray<Trie<A>> => Array.isArray(trie)

// FNV-1a, with the better-mixed high half folded into the low one.
const hashOf = (key: string): number => {
  let hash = 0x811c9dc5
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193)
  return hash ^ (hash >>> 16)
}

const slotOf = (hash: number, depth: number): number => (hash >>> (depth * bits)) & (width - 1)

export const lookup = <A>(trie: Trie<A>, key: string): A | undefined => {
  const hash = hashOf(key)
  let node = trie
  for (let depth = 0; isBranch(node); depth++) node = node[slotOf(hash, depth)] ?? null
  while (node !== null && node.key !== key) node = node.next
  return node?.value
}

const without = <A>(leaf: Leaf<A> | null, key: string): Leaf<A> | null =>
  leaf && (leaf.key === key ? leaf.next : { ...leaf, next: without(leaf.next, key) })

/** Sets the value of a key; `undefined` removes it. */
export const update = <A>(trie: Trie<A>, key: string, value: A | undefined): Trie<A> => {
  const hash = hashOf(key)
  const visit = (node: Trie<A>, depth: number): Trie<A> => {
    if (isBranch(node)) {
      const slot = slotOf(hash, depth)
      const branch = node.with(slot, visit(node[slot] ?? null, depth + 1))
      return branch.some((child) => child !== null) ? branch : null
    }
    if (value === undefined) return without(node, key)
    if (node === null || hashOf(node.key) === hash) return { key, value, next: without(node, key) }
    const split = new Array<Trie<A>>(width).fill(null).with(slotOf(hashOf(node.key), depth), node)
    return visit(split, depth)
  }
  return visit(trie, 0)
}

export const entries = <A>(trie: Trie<A>): Array<readonly [string, A]> => {
  if (trie === null) return []
  return isBranch(trie) ? trie.flatMap(entries) : [[trie.key, trie.value], ...entries(trie.next)]
}
