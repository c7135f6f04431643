export default {
  test: { globals: true, include: ['mocked.spec.cjs'], setupFiles: ['fp-useragent/via-fetch'] },
}
