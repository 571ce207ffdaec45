/* Calls the library that a parent built from plugin.c. */
int run_plugin(void);

int main(void) {
    return run_plugin();
}
